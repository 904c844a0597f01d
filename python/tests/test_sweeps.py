import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from flooding import Flooding

import airhop


def test_a_sweep_is_the_command_lines_and_goes_on_in_its_folder(cli):
    vary = {"traffic.0.size": np.array([250, 500]), "mac.rts": ["Never", "Always"]}
    airhop.sweep("cell", vary, seeds=2, duration=5, out="ours")
    results = airhop.sweep("cell", vary, seeds=3, duration=5, out=Path("ours"))
    assert "12 runs, with 3 seeds; 4 done now" in repr(results)
    cli("sweep", "cell", "--vary=traffic.0.size=250,500", "--vary=mac.rts=Never,Always", "--seeds=3", "--duration=5", "--out=cli")
    pd.testing.assert_frame_equal(results.summary, airhop.Results("cli").summary)
    assert list(results.runs["digest"]) == list(airhop.Results("cli").runs["digest"]) and len(results.curves) > 0
    assert "&lt;svg" in results._repr_html_()

    bars = results.plot("throughput_bps").containers
    means = results.runs.groupby(["mac.rts", "traffic.0.size"])["throughput_bps"].mean()
    assert [list(bar.lines[0].get_ydata()) for bar in bars] == [pytest.approx(list(means[rts])) for rts in vary["mac.rts"]]


def test_a_dict_or_a_studys_text_needs_no_folder():
    scenario = airhop.check("chain", duration=3)
    assert list(airhop.sweep(scenario, seeds=2).runs["digest"]) == [airhop.run(scenario, seed=seed).digest for seed in (1, 2)]
    study = 'Study(scenario: "chain", set: ["duration=3"], vary: [(path: "routing", values: [Aodv, Dsr])], seeds: 2)'
    assert list(airhop.sweep(study).runs["routing"]) == ["Aodv", "Aodv", "Dsr", "Dsr"]


def test_a_class_of_ones_own_runs_in_other_processes():
    parent = os.getpid()

    class Local(Flooding):
        name = "local"

        def on_start(self, node):
            assert os.getpid() != parent

    runs = airhop.sweep("detour", {"routing": ["Aodv", Local]}, seeds=1).runs
    assert list(runs["routing"]) == ["Aodv", 'Custom("local")'] and runs["delivery_ratio"].min() > 0.9
    runs = airhop.sweep("detour", {"routing.most_hops": [1, 3]}, routing=Local, seeds=1, out="out").runs
    assert runs["delivered"][0] == 0 < runs["delivered"][1]

    Local.on_start = lambda self, node: 1 / 0
    with pytest.raises(airhop.InputError, match="from before it was changed"):
        airhop.sweep("detour", {"routing.most_hops": [1, 3]}, routing=Local, seeds=1, out="out")
    with pytest.raises(airhop.SweepError, match="local failed at node 0 at 0 s, in on_start: ZeroDivisionError"):
        airhop.sweep("detour", routing=Local, seeds=1, out="failed")
    assert "Traceback" in airhop.Results("failed").runs["error"][0]


def test_a_run_that_takes_its_process_down_spares_the_rest():
    class Fatal(Flooding):
        def __init__(self, aborts=False):
            super().__init__()
            if aborts:
                os.abort()

    with pytest.raises(airhop.SweepError, match="1 of the runs failed"):
        airhop.sweep("detour", {"routing.aborts": [False, True]}, routing=Fatal, seeds=1, out="out")
    assert list(airhop.Results("out").runs["error"].isna()) == [True, False]


def test_ctrl_c_keeps_the_finished_runs(interrupted):
    script = """
import airhop
print("ready")
try:
    airhop.sweep("cell", seeds=100_000, out="out")
except KeyboardInterrupt:
    print(repr(airhop.sweep("cell", seeds=1, out="out")).splitlines()[-1])
"""
    journal = Path("out/journal.jsonl")
    printed = interrupted(script, lambda: journal.exists() and journal.read_text().count("\n") > 20)
    assert printed.startswith("1 runs, with 1 seeds; 0 done now")


def test_results_with_no_folder_outlive_their_object():
    import pickle

    results = airhop.sweep("chain", seeds=2, duration=2)
    digests, copy = list(results.runs["digest"]), pickle.dumps(results)
    del results
    assert list(pickle.loads(copy).runs["digest"]) == digests


def test_a_folder_tells_of_any_edit_but_takes_a_class_that_never_ran():
    def protocol(table, limit, fails=False):
        def allowed(hops):
            return hops < limit

        class Hopping(Flooding):
            name, hops = "hopping", table

            def on_start(self, node):
                assert allowed(0) and not fails

        return Hopping

    with pytest.raises(airhop.SweepError):
        airhop.sweep("chain", seeds=1, duration=2, routing=protocol([1], 5, fails=True), out="out")
    for _ in range(2):
        assert airhop.sweep("chain", seeds=1, duration=2, routing=protocol([1], 5), out="out").runs["digest"].notna().all()
    for edited in (protocol([2], 5), protocol([1], 6)):
        with pytest.raises(airhop.InputError, match="before it was changed"):
            airhop.sweep("chain", seeds=1, duration=2, routing=edited, out="out")
