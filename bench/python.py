#!/usr/bin/env python3
"""Times the installed Python package: its steps, and its runs beside those of the command line."""

import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable

import airhop

from speed import build

ROUNDS = 15
RUNS = {"walkers": 300.0, "cell": 600.0, "mesh": 60.0, "cluster-500": 20.0}
STEPS = 200_000


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def steps_per_second(between: Callable[[airhop.Simulation], object]) -> float:
    simulation = airhop.Simulation("cell", duration=STEPS * 0.001)

    def work() -> None:
        for _ in range(STEPS):
            between(simulation)
            simulation.step(0.001)

    return STEPS / seconds(work)


def compare(program: str, name: str, duration: float) -> str:
    """They take turns. The command line's time is that of its whole process."""
    command, digests = [program, "run", name, "--json", f"--duration={duration}"], set()
    ratios = []
    for _ in range(ROUNDS):
        theirs = seconds(lambda: digests.add(json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["digest"]))
        ratios.append(seconds(lambda: digests.add(airhop.run(name, duration=duration).digest)) / theirs)
    assert len(digests) == 1
    return f"{statistics.median(ratios):.3f} of the command line's time, from {min(ratios):.2f} to {max(ratios):.2f}"


def main() -> None:
    program = os.environ.get("AIRHOP") or build("target")
    loops: dict[str, Callable[[airhop.Simulation], object]] = {
        "a step of 1 ms": lambda _: None,
        "with positions and queues": lambda simulation: (simulation.positions, simulation.queues),
        "with an action": lambda simulation: simulation.tune(1, cw_min=63),
        "with the nodes' counters": lambda simulation: simulation.counters,
    }
    for label, between in loops.items():
        print(f"{label:28}{statistics.median(steps_per_second(between) for _ in range(3)):>10,.0f} a second")
    for name, duration in RUNS.items():
        print(f"{name:28}{compare(program, name, duration)}")


if __name__ == "__main__":
    main()
