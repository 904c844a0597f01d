#!/usr/bin/env python3
"""Prints the tables of docs/wires.md and docs/fluid.md: wires beside ns-2, and fluid beside packets."""

import json
import os
import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import simulators
from simulators import Figures
from speed import build, in_turn
from validate import table

WARMUP, DURATION = 20, 200
SEEDS = range(1, 6)
PROBE = "size: 1000, interval: 0.02"


def airhop(scenario: str, *flags: object) -> dict[str, Any]:
    with tempfile.NamedTemporaryFile("w", suffix=".ron") as file:
        file.write(scenario)
        file.flush()
        out, cost = simulators.timed([os.environ["AIRHOP"], "run", file.name, "--json", "--threads", 1, *flags])
    report: dict[str, Any] = json.loads(out)
    figures: dict[str, Any] = report | report["totals"] | cost | {"loop_s": report["performance"]["wall_s"]}
    return figures


def our_dumbbell(mbps: float, delay: float, queue: int, window: int, accesses: list[float]) -> Figures:
    links = [f'(from: "west", to: "east", mbps: {mbps}, delay: {delay}, queue: {queue})']
    links += [f'(from: {n}, to: "west", mbps: {10 * mbps}, delay: {access}, queue: 1000)' for n, access in enumerate(accesses)]
    links.append(f'(from: "right", to: "east", mbps: {10 * mbps})')
    count = len(accesses)
    flows = [f"Tcp(from: {n}, to: {count + n}, size: 1000, window: {window}, start: {0.1 * n})" for n in range(count)]
    groups = [f"count: {count}", f'name: "right", count: {count}', 'name: "west"', 'name: "east"']
    report = airhop(f"""(duration: {DURATION}, warmup: {WARMUP}, nodes: [{", ".join(f"({it}, channels: [])" for it in groups)}],
        links: [{", ".join(links)}], traffic: [{", ".join(flows)}])""")
    return {"mbps": report["tcp"]["goodput_bps"] / 1e6, "wall_s": report["wall_s"]}


def their_dumbbell(mbps: float, delay: float, queue: int, window: int, accesses: list[float]) -> Figures:
    script = Path(__file__).with_name("dumbbell.tcl")
    out, cost = simulators.timed(["ns", script, mbps, delay, queue, window, WARMUP, DURATION, *accesses])
    return cost | {"mbps": int(out) * 0.008 / (DURATION - WARMUP)}


def dumbbells() -> Iterator[list[str]]:
    for accesses in [0.001], [0.001, 0.0023, 0.0037, 0.0052, 0.0079]:
        for mbps, delay, queue, window in (10, 0.02, 50, 20), (10, 0.02, 50, 1000), (10, 0.04, 15, 1000), (50, 0.02, 100, 1000):
            case = (mbps, delay, queue, window, accesses)
            ours, theirs = in_turn(3, partial(our_dumbbell, *case), partial(their_dumbbell, *case))
            yield [str(len(accesses)), f"{mbps} Mb/s, {1000 * delay:g} ms", str(queue), str(window), f"{ours['mbps']:.2f}",
                   f"{theirs['mbps']:.2f}", f"{ours['mbps'] / theirs['mbps'] - 1:+.1%}", f"{theirs['wall_s'] / ours['wall_s']:.0f}"]


def bursts(source: int, to: int, kbps: float, on: float, off: float) -> str:
    return f"OnOff(from: {source}, to: {to}, size: 1000, rate_kbps: {kbps}, on: Exponential(mean: {on}), off: Exponential(mean: {off})@),"


def link(background: str, mbps: int = 10, queue: int = 100, duration: int = 300) -> str:
    """Each `@` is where a flow can be fluid."""
    return f"""(duration: {duration}, warmup: 1, nodes: [(count: 2, channels: [])],
        links: [(from: 0, to: 1, mbps: {mbps}, queue: {queue})], traffic: [Poisson(from: 0, to: 1, {PROBE}), {background}])"""


def ring(nodes: int, hops: int, kbps: int, is_even: bool = False) -> str:
    links = "".join(f"(from: {n}, to: {(n + 1) % nodes}, mbps: {10 if is_even else 10 + 0.013 * (n * 3 % nodes)}, queue: 60)," for n in range(nodes))
    flows = "".join(bursts(n, (n + hops) % nodes, kbps + 13 * n, 1, 0.5) for n in range(nodes))
    return f"""(duration: 300, warmup: 1, nodes: [(count: {nodes}, channels: [])], links: [{links}],
        traffic: [Poisson(from: 0, to: {hops}, {PROBE}), {flows}])"""


def beside_tcp(flows: int, queue: str) -> str:
    return f"""(duration: 100, warmup: 20, networks: [(of: Dumbbell(hosts: {flows}, bottleneck: (mbps: 20, delay: 0.02, {queue})))],
        traffic: [Poisson(from: "net.left-0", to: "net.right-0", {PROBE}),
                  Tcp(from: "net.left", to: "net.right-1", size: 1000, window: 1000, start: (0, 5)@)])"""


def probed(scenario: str) -> list[float]:
    """The first flow's delay in ms and loss in percent, and the others' Mb/s, each as a mean over the seeds."""
    def figures(report: dict[str, Any]) -> list[float]:
        probe, *others = report["flows"]
        carried = sum(flow.get("fluid", flow)["throughput_bps"] for flow in others)
        return [1e3 * probe["mean_delay_s"], 100 * sum(probe["dropped"].values()) / probe["sent"], carried / 1e6]

    return [statistics.mean(each) for each in zip(*(figures(airhop(scenario, "--seed", seed)) for seed in SEEDS), strict=True)]


def likeness() -> Iterator[list[str]]:
    def poisson(kbps: int) -> str:
        return link(f"Poisson(from: 0, to: 1, size: 1000, rate_kbps: {kbps}@)")

    red = "queue: 200, red: (min: 15, max: 45)"
    cases = {
        "one link, 1 on-off source": link(bursts(0, 1, 15013, 0.5, 0.5)),
        "5 sources": link("".join(bursts(0, 1, 3700 + 163 * n, 0.5, 0.5) for n in range(5))),
        "20 sources": link("".join(bursts(0, 1, 950 + 7 * n, 0.3, 0.3) for n in range(20))),
        "10 sources, a queue of 20": link("".join(bursts(0, 1, 1900 + 37 * n, 0.1, 0.1) for n in range(10)), queue=20),
        "Poisson, a load of 76%": poisson(7000), "99%": poisson(9300), "127%": poisson(12000),
        "a ring of 5, on-off": ring(5, 2, 9000), "of 7": ring(7, 3, 7000), "of 9": ring(9, 4, 4000),
        "of 5, whose rates are exactly equal": ring(5, 2, 9000, is_even=True),
        "3 TCP flows, RED": beside_tcp(3, red), "10 flows": beside_tcp(10, red), "40 flows": beside_tcp(40, red),
        "10 TCP flows, drop-tail": beside_tcp(10, "queue: 60"),
    }
    for name, scenario in cases.items():
        pairs = zip(probed(scenario.replace("@", "")), probed(scenario.replace("@", ", fluid: Sensitive")), strict=True)
        yield [name, *(f"{real:.3g}, {fluid:.3g}" + (f" ({fluid / real - 1:+.0%})" if real else "") for real, fluid in pairs)]


def costs() -> Iterator[list[str]]:
    for sources in 10, 100:
        scenario = link("".join(bursts(0, 1, 2e7 / sources + n, 0.5, 0.5) for n in range(sources)), 10_000, 10_000, 60)
        [real] = in_turn(1, partial(airhop, scenario.replace("@", "")))
        [fluid] = in_turn(9, partial(airhop, scenario.replace("@", ", fluid: Sensitive")))
        yield [str(sources), f"{real['wall_s']:.1f} s", f"{1e3 * fluid['wall_s']:.1f} ms",
               *(f"{real[key] / fluid[key]:,.0f}" for key in ("wall_s", "loop_s"))]


def million() -> Iterator[list[str]]:
    report = airhop("""(duration: 10, traffic: [Cbr(from: "net.stub", to: "net.stub", pairs: 10000)],
        networks: [(of: TransitStub(transits: 20, transit_nodes: 50, stubs: 10, stub_nodes: 100))])""")
    yield [f"{report['wires']['count']:,}", f"{report['delivered']:,}", f"{report['mean_hops']:.1f}", f"{report['wall_s']:.1f} s",
           f"{report['peak_mb']:.0f} MB"]


def main() -> None:
    os.environ["AIRHOP"] = os.environ.get("AIRHOP") or build("target")
    table(["flows", "bottleneck", "queue", "window", "airhop, Mb/s", "ns-2", "difference", "times as fast"], dumbbells())
    table(["background", "delay, ms", "loss, %", "background, Mb/s"], likeness())
    table(["sources", "packets", "fluid", "times as fast", "without starting and printing"], costs())
    table(["wires", "packets", "hops", "time", "memory"], million())


if __name__ == "__main__":
    main()
