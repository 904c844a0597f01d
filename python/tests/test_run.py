import csv
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import airhop

TWO = {"duration": 5, "nodes": [{"name": "a", "at": (0, 0)}, {"name": "b", "at": (100, 0)}], "traffic": ['Cbr(from: "a", to: "b")']}


@pytest.mark.parametrize("name", ["chain", "walkers", "tcp", "highway", "drones", "mesh", "black-hole"])
def test_a_run_is_the_command_lines_whole_and_in_steps(name, cli):
    expected = cli.json(name, "--seed=3", "--duration=17", "--set=warmup=1")
    inputs = {"seed": 3, "duration": 17, "set": {"warmup": 1}}
    report = airhop.run(name, **inputs)
    assert (report.digest, report.totals, report.scenario) == (expected["digest"], expected["totals"], expected["scenario"])
    assert list(report.flows["delivered"]) == [flow["delivered"] for flow in expected["flows"]]
    simulation = airhop.Simulation(name, **inputs)
    while not simulation.finished:
        simulation.step(0.37)
        assert len(simulation.positions) == len(simulation.queues) == len(simulation.counters)
    assert simulation.report().digest == airhop.run(report.scenario).digest == report.digest


def test_a_scenario_is_a_name_a_path_text_or_a_dict(cli):
    text = '// Two nodes\n(duration: 5, nodes: [(name: "a", at: (0, 0)), (name: "b", at: (100, 0))], traffic: [Cbr(from: "a", to: "b")])'
    Path("(two) nodes.ron").write_text(text)
    forms = [TWO, text, text.split("\n")[1], "(two) nodes.ron", Path("(two) nodes.ron"), airhop.check(TWO)]
    assert {airhop.run(form).digest for form in forms} == {cli.json("(two) nodes.ron")["digest"]}
    assert "chain" in airhop.builtins()


def test_settings_take_pythons_values(cli):
    settings = {
        "mac.rts": {"Above": np.int64(300)},
        "title": 'Never "again"',
        "traffic.0.to": "b",
        "nodes.b.at": np.array([120.0, 5.0]),
        "radio.fading": "Nakagami(m: 2)",
        "mac.edca": True,
        "battery": None,
    }
    flags = ["mac.rts=Above(300)", r'title="Never \"again\""', "nodes.b.at=(120,5)", "radio.fading=Nakagami(m: 2)", "mac.edca=true"]
    airhop.Simulation(TWO).save("two.ron")
    assert airhop.run(TWO, set=settings).scenario == cli.json("two.ron", *(f"--set={flag}" for flag in flags))["scenario"]


def test_a_movement_file_gives_the_nodes_and_a_number_means_a_row(cli):
    Path("walk.csv").write_text("track,time,x,y\n7,0,0,0\n7,9,9,0\n1,0,90,0\n1,9,99,0\n")
    simulation = airhop.Simulation(movement="walk.csv", reading={"columns": "id=track"}, duration=9)
    simulation.move(0, 5, 5)
    simulation.send(0, 1)
    report = simulation.run()
    assert list(simulation.positions[0]) == [5, 5]
    assert list(report.flows.loc[0, ["from", "to", "delivered"]]) == [*simulation.names, 1]


@pytest.mark.parametrize("kept", [[], ["nodes", "packets", "series", "distances"]])
def test_the_tables_are_the_command_lines(kept, cli):
    names = ["nodes", "packets", "series", "distances"]
    cli("run", "highway", "--duration=3", *(f"--{name}={name}.csv" for name in names))
    report = airhop.run("highway", duration=3, tables=kept)
    for name in names:
        pd.testing.assert_frame_equal(getattr(report, name), pd.read_csv(f"{name}.csv"), check_dtype=False)
    exact = [float(row["delay_s"] or "nan") for row in csv.DictReader(Path("packets.csv").read_text().splitlines())]
    np.testing.assert_array_equal(report.packets["delay_s"], exact)
    assert len(report.packets) == report.nodes["sent"].sum() == report.totals["sent"] > 0
    assert len(airhop.run("chain", duration=10, series_step=2).series) == 5


def test_flows_have_a_column_for_each_figure():
    flows = airhop.run("tcp").flows
    assert flows["tcp_goodput_bps"].max() > 0 and flows.index.name == "flow"
    lost = airhop.run("black-hole").flows
    assert lost["dropped_misbehaviour"].dtype == "int64" and lost["dropped_misbehaviour"].sum() > 0
    assert airhop.run({"nodes": [{}]}).flows["sent"].empty


def test_names_stay_text():
    names = ["=1+1", "NA", "007", "<b>$x^$"]
    nodes = [{"name": name, "at": (50 * place, 0)} for place, name in enumerate(names)]
    report = airhop.run({"title": "<i>", "duration": 2, "nodes": nodes, "traffic": [{"Cbr": {"from": names[3], "to": names[0]}}]})
    assert list(report.nodes["node"]) == names and set(report.packets["to"]) == {"=1+1"}
    page = report._repr_html_()
    assert "&lt;b&gt;$x^$" in page and "<i>" not in page and report.digest in page
    axes = report.plot()
    axes.figure.canvas.draw()
    assert [text.get_text() for text in axes.texts] == names


def test_errors_and_warnings_have_the_command_lines_words(cli):
    Path("bad.ron").write_text("(\n  duraton: 5,\n  nodes: [()],\n)")
    cases = [
        ("bad.ron", {}, []),
        ("chian", {}, []),
        ("chain", {"set": {"mac.rts": "Nevr"}}, ["--set=mac.rts=Nevr"]),
        ("chain", {"duration": -1}, ["--duration=-1"]),
        ("chain", {"movement": "none.csv"}, ["--movement=none.csv"]),
    ]
    for scenario, inputs, flags in cases:
        with pytest.raises(airhop.InputError) as caught:
            airhop.run(scenario, **inputs)
        assert str(caught.value) == cli("run", scenario, *flags).stderr.strip()
    with pytest.raises(airhop.InputError, match="unknown key `cout`; did you mean `count`"):
        airhop.run({"nodes": [{"cout": 3}]})
    with pytest.warns(airhop.ScenarioWarning, match="a and b are never connected") as caught:
        airhop.run(TWO, set={"nodes.b.at": (5000, 0)})
    assert caught[0].filename == __file__


def test_a_report_and_a_simulation_can_be_sent_to_another_process():
    simulation = airhop.Simulation("detour")
    simulation.run_until(3)
    simulation.switch_off("relay")
    simulation.step(1)
    report, other = pickle.loads(pickle.dumps((simulation.report(), simulation)))
    assert len(report.packets) == 80 and other.run().digest == simulation.run().digest


def test_the_package_brings_the_command(cli):
    program = Path(sys.executable).with_name("airhop")
    for words in [["check", "chain"], ["run", "chian"], ["--version"]]:
        ours, theirs = subprocess.run([program, *words], capture_output=True, text=True, check=False), cli(*words)
        assert (ours.returncode, ours.stdout, ours.stderr) == (theirs.returncode, theirs.stdout, theirs.stderr)
    subprocess.run([program, "sweep", "chain", "--seeds=2", "--out=out"], check=True)
    assert airhop.Results("out").runs["digest"][1] == cli.json("chain", "--seed=2")["digest"]


def test_threads_change_nothing(cli):
    inputs = {"duration": 2, "set": {"nodes.0.count": 3000, "area": (12000, 12000), "traffic.0.pairs": 300, "warmup": 0}}
    one, two = (airhop.run("field-100k", threads=threads, **inputs) for threads in (1, 2))
    assert two.to_dict()["performance"]["threads"] == 2 and one.digest == two.digest and one.totals["delivered"] > 0


@pytest.mark.parametrize("arguments", ['"cell"', '"field-100k", threads=2'])
def test_ctrl_c_stops_a_run_which_can_then_go_on(arguments, interrupted):
    printed = interrupted(f"""
import airhop, threading, time
simulation = airhop.Simulation({arguments}, duration=1e7)
# It is printed only if the run lets go of the GIL.
threading.Timer(0.3, print, ["ready"]).start()
try:
    simulation.run()
except KeyboardInterrupt:
    simulation.step(0.001)
    again = airhop.Simulation({arguments}, duration=1e7)
    again.run_until(simulation.now)
    print(simulation.now > 0, again.report().digest == simulation.report().digest)
""")
    assert printed == "True True\n"


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_long_run_shows_a_bar_on_a_terminal(is_terminal, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: is_terminal)
    monkeypatch.setattr("airhop._progress.PATIENCE_S", -1)
    airhop.run("cell", duration=3000)
    assert ("running" in capsys.readouterr().err) == is_terminal
