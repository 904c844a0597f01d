import re
import runpy
from pathlib import Path

import contention_window
import gymnasium
import live_sumo
import nbclient
import nbformat
import numpy as np
import pytest
import relay_drone
from gymnasium.utils.env_checker import check_env

import airhop
from airhop.gym import RelayEnv, WindowEnv

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "arguments"),
    [("Window", {}), ("Relay", {}), ("Window", {"scenario": "walkers"}), ("Relay", {"scenario": "relay", "routing": "dsr"})],
)
def test_gymnasium_finds_no_fault(name, arguments):
    env = gymnasium.make(f"airhop.gym:airhop/{name}-v0", render_mode="rgb_array", **arguments)
    check_env(env.unwrapped)
    assert env.reset(seed=4)[1]["seed"] == 4 and env.render().shape[2] == 3


def test_an_episodes_rewards_are_its_report_and_it_replays(cli):
    env, rewards, is_over = WindowEnv(duration=6), [], False
    env.reset(seed=5)
    while not is_over:
        _, reward, _, is_over, _ = env.step(len(rewards) % 8)
        rewards.append(reward)
    env.simulation.save("episode.ron")
    replayed = cli.json("episode.ron")
    assert replayed["scenario"]["seed"] == 5 and replayed["digest"] == env.simulation.report().digest
    assert len(rewards) == 10 and 1e6 * np.mean(rewards) == pytest.approx(replayed["totals"]["throughput_bps"])


def test_the_learnt_window_beats_the_standards_on_new_seeds():
    assert not set(contention_window.TEST_SEEDS) & set(contention_window.TRAINING_SEEDS)
    standard, learnt = contention_window.compare(contention_window.train(), 50).T
    assert (learnt > 1.15 * standard).all()


def test_the_drone_learns_to_relay():
    env = RelayEnv()
    means = {name: scores.mean() for name, scores in relay_drone.compare(relay_drone.train(env), env).items()}
    assert means["learnt"] > 1.5 * means["hovering"] and means["learnt"] > 0.85 * means["to the middle"]


def test_a_warning_over_the_air_reroutes_sumos_cars(cli):
    unheard, heard = live_sumo.drive(-90), live_sumo.drive(23)
    assert not unheard.warned_s and not unheard.rerouted and len(unheard.trips_s) == len(heard.trips_s) == 21
    assert len(heard.rerouted) > 10 and sum(heard.trips_s.values()) < 0.9 * sum(unheard.trips_s.values())
    assert not heard.simulation.on.any()
    heard.simulation.save("cars.ron")
    assert cli.json("cars.ron")["digest"] == heard.simulation.report().digest


def test_the_notebook_runs(monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    notebook = nbformat.read(ROOT / "python/examples/tour.ipynb", 4)
    nbclient.NotebookClient(notebook).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3 and "Digest" in outputs[0].data["text/html"]


def test_the_manuals_code_runs():
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    Path("manual.py").write_text("\n".join(blocks))
    assert len(blocks) > 3 and isinstance(runpy.run_path("manual.py")["report"], airhop.Report)
