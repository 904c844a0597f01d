#!/usr/bin/env python3
"""Counts the instructions and events of some small runs, and fails if any is far from its budget. It needs valgrind."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import simulators
import workloads
from speed import ONE_THREAD, build

BUDGET = Path(__file__).resolve().parent / "budget.json"
# Each with its duration. The largest takes the paths of a large network.
RUNS = {"manet-aodv-20-0": 100, "manet-dsr-10-0": 100, "manet-olsr-10-0": 60, "tcp-5": 40, "errors-10": 100,
        "highway-100": 2, "field-1000": 20, "field-6000": 8}
# By how much a count may exceed its budget, or fall below it. Instructions vary a little with the compiler and the processor.
LEEWAY = {"instructions": (0.05, 0.15), "events": (0.0, 0.02)}
Counts = dict[str, int]


def count(program: str, name: str) -> Counts:
    work = replace(workloads.named(name), duration=RUNS[name])
    with tempfile.TemporaryDirectory() as folder:
        flags = simulators.airhop_flags(work, *work.write(Path(folder)))
        done = subprocess.run(["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null",
                               program, "run", "--json", *ONE_THREAD, *map(str, flags)],
                              capture_output=True, text=True, check=True)
    [instructions] = re.findall(r"I +refs: +([\d,]+)", done.stderr)
    return {"instructions": int(instructions.replace(",", "")), "events": json.loads(done.stdout)["performance"]["events"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--store", action="store_true", help="make these counts the budget")
    should_store = parser.parse_args().store
    program = os.environ.get("AIRHOP") or build("target")
    counts = {name: count(program, name) for name in RUNS}
    if should_store:
        BUDGET.write_text(json.dumps(counts, indent=2) + "\n")
    budget: dict[str, Counts] = json.loads(BUDGET.read_text())
    is_kept = True
    for name, figures in counts.items():
        for kind, (over, under) in LEEWAY.items():
            change = figures[kind] / budget[name][kind] - 1
            verdict = "over budget" if change > over else "lower the budget" if change < -under else ""
            print(f"{name:16} {figures[kind]:>14,} {kind:12} {change:+7.1%}  {verdict}".rstrip())
            is_kept &= not verdict
    if not is_kept:
        sys.exit("If the change is meant, run bench/budget.py --store.")


if __name__ == "__main__":
    main()
