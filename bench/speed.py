#!/usr/bin/env python3
"""Builds airhop, times it beside ns-2 and ns-3 and by itself, and prints the tables of docs/performance.md."""

import argparse
import json
import math
import os
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import simulators
import traces
import workloads
from simulators import Figures
from validate import table

ROOT = Path(__file__).resolve().parent.parent
ONE_THREAD = ["--threads", "1"]
# Profiles are taken on seed 1, so the races are run on another.
SEED = 2


def build(folder: str, rustflags: str = "") -> str:
    target = ROOT / folder
    subprocess.run(["cargo", "build", "--release", "--quiet", "--target-dir", target], cwd=ROOT, check=True,
                   env=os.environ | ({"RUSTFLAGS": rustflags} if rustflags else {}))
    return str(target / "release" / "airhop")


def in_turn(rounds: int, *runs: Callable[[], Figures]) -> list[Figures]:
    """The median figures of each. They take turns, so that all meet the same machine."""
    results = [[run() for run in runs] for _ in range(rounds)]
    numbers = [[key for key, value in first.items() if isinstance(value, int | float)] for first in results[0]]
    return [{key: statistics.median(each[side][key] for each in results) for key in keys}
            for side, keys in enumerate(numbers)]


def field_flags(nodes: int, duration: float) -> list[str]:
    """The built-in large field, at another size."""
    side = round(1000 * math.sqrt(nodes / 75))
    changes = [f"area=({side},{side})", f"nodes.0.count={nodes}", f"traffic.0.pairs={nodes // 50}"]
    return ["run", "field-100k", "--json", f"--duration={duration}", *(f"--set={change}" for change in changes)]


def field(nodes: int, duration: float, threads: int) -> Figures:
    out, cost = simulators.timed([os.environ["AIRHOP"], *field_flags(nodes, duration), "--threads", threads])
    report = json.loads(out)
    figures: Figures = report["totals"] | report["performance"] | {"loop_s": report["performance"]["wall_s"]} | cost
    return figures


def peers(races: list[tuple[str, str]], rounds: int) -> None:
    def rows() -> Iterator[list[str]]:
        for name, peer in races:
            work = workloads.named(name, SEED)
            theirs, ours = in_turn(rounds, partial(getattr(simulators, peer), work, SEED, speed=True),
                                   partial(simulators.airhop, work, SEED, flags=ONE_THREAD))
            if "frames" not in theirs:
                # ns-2 counts its frames only when it traces them.
                theirs["frames"] = simulators.ns2(work, SEED)["frames"]
            cells = [[f"{run['wall_s']:.2f} s", f"{run['frames'] / run['wall_s']:,.0f}", f"{run['peak_mb']:.0f} MB"]
                     for run in (ours, theirs)]
            yield [f"`{name}`", *cells[0], peer.replace("ns", "ns-"), *cells[1], f"**{theirs['wall_s'] / ours['wall_s']:,.0f}**"]

    figures = ["time", "frames a second", "memory"]
    table(["workload", *figures, "peer", *figures, "times as fast"], rows())


def scale() -> None:
    def row(nodes: int) -> list[str]:
        [run] = in_turn(1 if nodes > 100_000 else 3, partial(field, nodes, 10, 1))
        return [f"{nodes:,}", f"{run['frames']:,.0f}", f"{run['delivery_ratio']:.3f}", f"{run['wall_s']:.2f} s",
                f"{1e6 * run['loop_s'] / run['frames']:.1f} µs", f"{run['peak_mb']:,.0f} MB"]

    table(["nodes", "frames", "delivery", "time", "each frame", "memory"], map(row, [1000, 10_000, 100_000, 1_000_000]))


def threads() -> None:
    def row(nodes: int, duration: float, rounds: int) -> list[str]:
        one, two = in_turn(rounds, partial(field, nodes, duration, 1), partial(field, nodes, duration, 2))
        return [f"{nodes:,}", f"{duration} s", f"{one['wall_s']:.1f} s", f"{two['wall_s']:.1f} s",
                f"**{one['wall_s'] / two['wall_s']:.2f}**", f"{two['events'] / two['serial_events']:.2f}",
                f"{two['peak_mb']:,.0f} MB"]

    table(["nodes", "simulated", "one thread", "two", "times as fast", "bound", "memory on two"],
          (row(*case) for case in [(100_000, 15, 5), (1_000_000, 10, 1)]))


def cores() -> None:
    def row(nodes: int, duration: float) -> list[str]:
        runs = [field(nodes, duration, count) for count in (4, 16, 64)]
        return [f"{nodes:,}", f"{duration} s", *(f"{run['events'] / run['serial_events']:.1f}" for run in runs)]

    table(["nodes", "simulated", "4 cores", "16", "64"], (row(*case) for case in [(100_000, 15), (1_000_000, 3), (1_000_000, 10)]))


def engines() -> None:
    uncached = build("target/uncached", "--cfg airhop_uncached")

    def row(name: str) -> list[str]:
        run = partial(simulators.airhop, workloads.named(name), flags=ONE_THREAD)
        runs = in_turn(1, partial(run, flags=["--engine", "eager"]), partial(run, program=uncached), run)
        return [f"`{name}`", *(f"{run['wall_s']:.2f} s" for run in runs)]

    table(["workload", "eager", "lazy, without lists", "lazy"], map(row, ["manet-aodv-20-0", "manet-dsr-10-0", "field-1000"]))


def sweeps() -> None:
    def sweep(*flags: object) -> Figures:
        with tempfile.TemporaryDirectory() as folder:
            return simulators.timed([os.environ["AIRHOP"], "sweep", *flags, "--out", Path(folder, "results")])[1]

    one, two = in_turn(5, *(partial(sweep, "walkers", "--seeds", 60, "--jobs", jobs) for jobs in (1, 2)))
    few, many = (sweep("chain", "--duration", 1.1, "--seeds", seeds) for seeds in (100, 10_000))
    table(["runs a second, one job", "two", "times as fast", "memory for 100 tiny runs", "for 10,000"],
          [[f"{60 / one['wall_s']:.1f}", f"{60 / two['wall_s']:.1f}", f"**{one['wall_s'] / two['wall_s']:.2f}**",
            f"{few['peak_mb']:.0f} MB", f"{many['peak_mb']:.0f} MB"]])


def reading() -> None:
    def cell(kind: str, megabytes: int) -> str:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "movement")
            traces.write(path, kind, megabytes)
            _, cost = simulators.timed([os.environ["AIRHOP"], "run", "--movement", path, "--duration", 1])
        return f"{cost['wall_s']:.2f} s, {cost['peak_mb']:,.0f} MB"

    table(["format", "20 MB", "200 MB"], ([kind, cell(kind, 20), cell(kind, 200)] for kind in traces.FORMATS))


def growth() -> None:
    with tempfile.TemporaryDirectory() as folder:
        def road(seconds: int) -> Callable[[], Figures]:
            path = Path(folder, f"road-{seconds}")
            traces.write_road(path, seconds)
            flows = f"traffic=[Cbr(pairs: {seconds // 10})]"
            return lambda: simulators.timed([os.environ["AIRHOP"], "run", "--movement", path, "--set", flows])[1]

        def wander(command: str, *flags: object) -> Figures:
            with tempfile.TemporaryDirectory() as out:
                inputs = ["--movement", Path(folder, "wander"), "--duration", 100, "--set", "traffic=[Cbr(pairs: 5)]"]
                return simulators.timed([os.environ["AIRHOP"], command, *inputs, *flags, *(["--out", out] if flags else [])])[1]

        traces.write(Path(folder, "wander"), "table", 20)
        pairs: dict[str, tuple[Callable[[], Figures], ...]] = {
            "a road of 1,000 cars, and one of 10,000": (road(1000), road(10_000)),
            "a run on a table of 20 MB, and a sweep of four seeds on one core":
                (partial(wander, "run"), partial(wander, "sweep", "--seeds", 4, "--jobs", 1)),
        }
        times = {name: [cost["wall_s"] for cost in in_turn(5, *runs)] for name, runs in pairs.items()}
    table(["", "the first", "the second", "ratio"],
          ([name, f"{one:.2f} s", f"{other:.2f} s", f"**{other / one:.1f}**"] for name, (one, other) in times.items()))


PARTS: dict[str, Callable[[], None]] = {
    "ns2": partial(peers, [("manet-aodv-20-0", "ns2"), ("manet-dsr-10-0", "ns2"), ("manet-dsdv-10-0", "ns2"),
                           ("tcp-5", "ns2"), ("field-1000", "ns2")], 5),
    "ns3": partial(peers, [("manet-olsr-10-0", "ns3"), ("errors-10", "ns3"), ("highway-300", "ns3")], 1),
    "scale": scale,
    "threads": threads,
    "cores": cores,
    "engines": engines,
    "sweeps": sweeps,
    "reading": reading,
    "growth": growth,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default all")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    os.environ["AIRHOP"] = os.environ.get("AIRHOP") or build("target")
    for part in parts:
        PARTS[part]()


if __name__ == "__main__":
    main()
