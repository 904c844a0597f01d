#!/usr/bin/env python3
"""Prints the tables of docs/emulation.md: real programs beside simulated ones. It needs ping, iperf3 and an idle machine."""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from speed import build
from validate import table

Report = dict[str, Any]
SECONDS = 20
RADIOS = {"2 Mb/s": "", "54 Mb/s": "radio: (preset: Dot11a), mac: (data_rate_mbps: 54), routing: Oracle,"}
HIDDEN = "radio: (sense_range: 250), routing: None,"


def airhop(command: str, scenario: str, *flags: str) -> Report:
    """`printed` has what the programs wrote, by the name of each file."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "scenario.ron").write_text(scenario)
        done = subprocess.run([os.environ["AIRHOP"], command, "scenario.ron", "--json", *flags], cwd=folder, check=True,
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        report: Report = json.loads(done.stdout)
        return report | {"printed": {path.name: path.read_text() for path in Path(folder).iterdir()}}


def chain(hops: int, settings: str, traffic: str = "") -> str:
    spacing = 60 if "Dot11a" in settings else 200
    return f"({settings} nodes: [(count: {hops + 1}, at: (0, 0), placement: Line(spacing: {spacing}))], traffic: [{traffic}])"


def lateness(report: Report) -> list[str]:
    figures = report["emulation"]
    return [f"{1e3 * figures[f'late_{key}_s']:.2f}" for key in ("median", "p99", "worst")]


def row(name: str, real: float, simulated: float, report: Report) -> list[str]:
    return [name, f"{real:.3g}", f"{simulated:.3g}", f"{real / simulated - 1:+.1%}", *lateness(report)]


def iperf(scenario: str, server: int, clients: dict[int, str]) -> tuple[float, Report]:
    """The Mb/s that all clients got through, by the servers' own count, without the first seconds and the last."""
    flags = []
    for node, options in clients.items():
        flags += ["--exec", f"{server}=iperf3 -s -1 -J -p {5000 + node} > server-{node}"]
        flags += ["--exec", f"{node}=sleep 0.5; iperf3 -c 10.0.0.{server + 1} -p {5000 + node} -t {SECONDS} {options}"]
    report = airhop("emulate", scenario, *flags)
    rates = [json.loads(report["printed"][f"server-{node}"])["intervals"][3:SECONDS - 2] for node in clients]
    return sum(statistics.mean(it["sum"]["bits_per_second"] for it in each) for each in rates) / 1e6, report


def pings() -> Iterator[list[str]]:
    for radio, settings in RADIOS.items():
        report = airhop("emulate", chain(3, settings), "--daemon", "3=sleep 99", "--exec", "0=ping -c 400 -i 0.05 10.0.0.4 > ping")
        trips = [float(it) for it in re.findall(r"time=([\d.]+)", report["printed"]["ping"])[20:]]
        asked = airhop("run", chain(3, settings + "warmup: 1,", "RequestResponse(from: 0, to: 3, size: 56, interval: 0.05)"))
        yield row(f"`ping`, 3 hops at {radio}, ms", statistics.mean(trips), 1e3 * asked["totals"]["requests"]["mean_round_trip_s"], report)


def loads() -> Iterator[list[str]]:
    for (radio, settings), offered in zip(RADIOS.items(), ("4M", "60M"), strict=True):
        real, report = iperf(chain(1, settings), 1, {0: f"-u -l 1400 -b {offered}"})
        simulated = airhop("run", chain(1, settings, "Saturated(from: 0, to: 1, size: 1400)"))
        yield row(f"UDP, 1 hop at {radio}, Mb/s", real, simulated["totals"]["throughput_bps"] / 1e6, report)
    for hops in 1, 3:
        real, report = iperf(chain(hops, ""), hops, {0: "-C reno"})
        simulated = airhop("run", chain(hops, "", f"Tcp(from: 0, to: {hops}, size: 1448, delayed_ack: true)"))
        yield row(f"TCP, {hops} hop{'s' * (hops > 1)}, Mb/s", real, simulated["totals"]["tcp"]["goodput_bps"] / 1e6, report)
    for rts in "Never", "Always":
        settings = f"{HIDDEN} mac: (rts: {rts}),"
        real, report = iperf(chain(2, settings), 1, dict.fromkeys((0, 2), "-u -l 1400 -b 2M"))
        flows = "Saturated(from: 0, to: 1, size: 1400), Saturated(from: 2, to: 1, size: 1400)"
        yield row(f"2 hidden senders, `rts: {rts}`, Mb/s", real, airhop("run", chain(2, settings, flows))["totals"]["throughput_bps"] / 1e6, report)


def fields() -> Iterator[list[str]]:
    """That of `field-10k.ron` at each size, with two more nodes in its middle."""
    for nodes in 10_000, 20_000, 50_000, 100_000:
        side = 1000 * (nodes / 75) ** 0.5
        scenario = f"""(area: ({side}, {side}), routing: Aodv(net_diameter: 12), traffic: [Cbr(pairs: {nodes // 50}, within: 1000, start: (1, 12))],
            nodes: [(count: 2, at: ({side / 2}, {side / 2}), placement: Line(spacing: 500)), (count: {nodes}, mobility: RandomWaypoint(speed: (1, 5)))])"""
        report = airhop("emulate", scenario, "--exec", "0=ping -c 300 -i 0.1 10.0.0.2", "--exec", "1=ping -c 300 -i 0.1 10.0.0.1")
        figures = report["emulation"]
        yield [f"{nodes:,}", f"{report['totals']['frames'] / report['simulated_s']:,.0f}", f"{figures['packets_out']:,}", *lateness(report),
               f"{figures['behind_s']:.2f} s"]


def main() -> None:
    os.environ["AIRHOP"] = os.path.abspath(os.environ.get("AIRHOP") or build("target"))
    late = ["late: median, ms", "99%", "worst"]
    likeness = ["", "real", "simulated", "difference", *late]
    for part, titles in {pings: likeness, loads: likeness, fields: ["nodes", "frames a second", "real packets", *late, "behind"]}.items():
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table(titles, part())


if __name__ == "__main__":
    main()
