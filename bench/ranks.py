#!/usr/bin/env python3
"""Prints the tables of docs/performance.md for ranks, beside one process. It needs Open MPI, an idle machine, and 13 GB for `largest`."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial

from simulators import Figures
from speed import ROOT, field, field_flags, in_turn
from validate import table

# Assumed of a cluster: a message's flight and the work to send and take it, and the neighbours of a rank.
LATENCY_S, HANDLING_S, NEIGHBOURS = 20e-6, 2e-6, 8
# The shortest frame at 2 Mb/s.
STEP_S = 304e-6


def on_ranks(nodes: int, duration: float, ranks: int) -> Figures:
    """The time is that of the whole job."""
    with tempfile.NamedTemporaryFile("r") as usage:
        launch = ["mpirun", "--allow-run-as-root", "-n", str(ranks), "/usr/bin/time", "-a", "-o", usage.name, "-f", "%M"]
        began = time.perf_counter()
        done = subprocess.run([*launch, os.environ["AIRHOP"], *field_flags(nodes, duration)], capture_output=True, check=True)
        wall_s, peaks = time.perf_counter() - began, [int(line) / 1024 for line in usage]
    figures: Figures = json.loads(done.stdout)["performance"] | {"wall_s": wall_s, "peak_mb": max(peaks), "all_mb": sum(peaks)}
    return figures


def speed() -> Iterator[list[str]]:
    for nodes, duration, rounds in (100_000, 15, 5), (1_000_000, 10, 1):
        one, two = in_turn(rounds, partial(field, nodes, duration, 1), partial(on_ranks, nodes, duration, 2))
        yield [f"{nodes:,}", f"{duration} s", f"{one['wall_s']:.1f} s, {one['peak_mb']:,.0f} MB", f"{two['wall_s']:.1f} s, {two['peak_mb']:,.0f} MB",
               f"**{one['wall_s'] / two['wall_s']:.2f}**", f"**{two['peak_mb'] / one['peak_mb']:.2f}**", f"{two['messages'] / 2 / duration * STEP_S:.1f}"]


def largest() -> Iterator[list[str]]:
    two = on_ranks(10_000_000, 10, 2)
    yield [f"{two['wall_s']:.0f} s", f"{two['all_mb']:,.0f} MB", f"{two['events']:,}"]


def estimate() -> Iterator[list[str]]:
    """At each step a rank works through its part of the longest chain, handles its messages, and waits for an answer."""
    two, cut = on_ranks(100_000, 15, 2), field(1_000_000, 10, 64)
    event_s, steps = field(100_000, 15, 1)["loop_s"] / two["events"], 10 / STEP_S
    talk_s = NEIGHBOURS * HANDLING_S * two["messages"] / 2 / 15 * STEP_S + 2 * LATENCY_S
    for nodes, cores in (1_000_000, 64), (10_000_000, 1024):
        # With about as many nodes on each core, the chain is taken to be as much longer than an even share.
        work_s = cut["serial_events"] / steps * event_s * nodes / 1e6 * 64 / cores
        one_s = cut["events"] / steps * event_s * nodes / 1e6
        yield [f"{nodes:,}", f"{cores:,}", f"{1e6 * work_s:.0f} µs", f"{1e6 * talk_s:.0f} µs", f"{one_s / (work_s + talk_s):.0f}"]


def main() -> None:
    if "AIRHOP" not in os.environ:
        subprocess.run(["cargo", "build", "--release", "--quiet", "--features", "mpi"], cwd=ROOT, check=True)
        os.environ["AIRHOP"] = str(ROOT / "target" / "release" / "airhop")
    parts = {
        speed: ["nodes", "simulated", "one thread", "two ranks, and the larger's memory", "times as fast", "of the memory", "messages a step"],
        largest: ["time", "memory together", "events"],
        estimate: ["nodes", "cores", "work a step", "messages a step", "times as fast"],
    }
    for part, titles in parts.items():
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table(titles, part())


if __name__ == "__main__":
    main()
