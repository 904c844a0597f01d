"""Writes large movement files, with a position every second: of a thousand nodes that wander, or of a road."""

import itertools
import random
from collections.abc import Callable, Iterator
from pathlib import Path

NODES = 1000
Positions = list[tuple[float, float]]


def wander() -> Iterator[Positions]:
    draw = random.Random(1).uniform
    places = [(draw(1000, 4000), draw(1000, 4000)) for _ in range(NODES)]
    while True:
        yield places
        places = [(x + draw(-5, 5), y + draw(-5, 5)) for x, y in places]


def fcd(second: int, places: Positions) -> str:
    cars = (f'    <vehicle id="car{node}" x="{x:.2f}" y="{y:.2f}" angle="90.00" type="car" speed="3.00" lane="a_0"/>\n'
            for node, (x, y) in enumerate(places))
    return f'  <timestep time="{second}.00">\n{"".join(cars)}  </timestep>\n'


def table(second: int, places: Positions) -> str:
    return "".join(f"{second},car{node},{x:.2f},{y:.2f}\n" for node, (x, y) in enumerate(places))


def ns2(second: int, places: Positions) -> str:
    if second == 0:
        return "".join(f"$node_({node}) set X_ {x:.2f}\n$node_({node}) set Y_ {y:.2f}\n" for node, (x, y) in enumerate(places))
    return "".join(f'$ns_ at {second}.0 "$node_({node}) setdest {x:.2f} {y:.2f} 8.00"\n' for node, (x, y) in enumerate(places))


FORMATS: dict[str, tuple[str, Callable[[int, Positions], str], str]] = {
    "SUMO": ("<fcd-export>\n", fcd, "</fcd-export>\n"),
    "ns-2": ("", ns2, ""),
    "table": ("time,node,x,y\n", table, ""),
}


def write(path: Path, kind: str, megabytes: int) -> None:
    head, step, tail = FORMATS[kind]
    with path.open("w") as file:
        file.write(head)
        file.writelines(itertools.takewhile(lambda _: file.tell() < megabytes * 10**6,
                                            itertools.starmap(step, enumerate(wander()))))
        file.write(tail)


def write_road(path: Path, seconds: int) -> None:
    """A car enters each second, and drives for a minute."""
    with path.open("w") as file:
        file.write("timestep_time;vehicle_id;vehicle_x;vehicle_y\n")
        file.writelines(f"{second};car{car};{30 * (second - car)};{4 * (car % 3)}\n"
                        for second in range(seconds) for car in range(max(0, second - 59), second + 1))
