"""Whatever Python passes, it gets a result or an ordinary exception. A panic in Rust is no `Exception`, and would fail here."""

import inspect
import threading

import numpy as np
import pytest

import airhop

LOOP = []
LOOP.append(LOOP)
ODD = [
    *(None, True, -1, 0, 99, 2**32, 2**63, 2**64, 10**400, 0.5, -0.0, 1e-300, 1e300, float("nan"), float("inf"), -float("inf"), 1j),
    *("", "nobody", "--help", "\0", "\ud800", "(" * 9999, b"0", [], [None], LOOP, {}, {1: 2}, {"": {}}, np.arange(3), object(), int),
]
EXPECTED = (airhop.InputError, TypeError, OverflowError, UnicodeError)


def attempt(call, *arguments, **keywords):
    try:
        return call(*arguments, **keywords)
    except EXPECTED:
        return None


@pytest.mark.parametrize("key", [*airhop.Inputs.__annotations__, "scenario", "threads", "tables", "series_step"])
def test_any_argument_of_a_simulation(key):
    made = [attempt(airhop.Simulation, **{"scenario": "detour", key: value}) for value in ODD]
    for simulation in filter(None, made):
        simulation.step(0.1)
    assert made.count(None) > len(ODD) / 2


def paths(value, path=""):
    inner = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else []
    # A choice's name is no step of a path.
    return [path[1:]] + [deeper for key, it in inner for deeper in paths(it, path if str(key)[0].isupper() else f"{path}.{key}")]


def test_any_value_of_any_field():
    fields = sorted(set(paths(airhop.check("detour"))))
    assert len(fields) > 80
    for field in fields:
        for value in ODD:
            if simulation := attempt(airhop.Simulation, "detour", set={field: value}):
                simulation.step(0.01)


CALLS = {
    "run_until": [1],
    "step": [1],
    "row": [0],
    "neighbours": [0],
    "signal_dbm": [0, 1],
    "arrivals": [0],
    "route": [0],
    "routing_table": [0],
    "move": [0, 1, 2],
    "switch_off": [0],
    "switch_on": [0],
    "send": [0, 1, 100],
    "start_flow": [0, 1, "Cbr"],
    "stop_flow": [0],
    "command": ["SwitchOff(0)"],
    "tune": [0, 10, 1, 7, 15],
}


@pytest.mark.parametrize("method", CALLS)
def test_any_argument_of_a_method(method):
    names = list(inspect.signature(getattr(airhop.Simulation, method)).parameters)[1:]
    sound = dict(zip(names, CALLS[method], strict=False))
    getattr(airhop.Simulation("detour"), method)(**sound)
    for name in sound:
        for value in ODD:
            simulation = airhop.Simulation("detour", duration=2)
            attempt(getattr(simulation, method), **{**sound, name: value})
            report = simulation.run()
            assert airhop.run(report.scenario).digest == report.digest


def test_the_messages_name_the_cause():
    simulation = airhop.Simulation("detour")
    simulation.run_until(1)
    cases = [
        (lambda: simulation.move(5, 0, 0), "there is no node 5: there are 5, numbered from 0"),
        (lambda: simulation.move("snk", 0, 0), 'no node or group is named "snk"'),
        (lambda: simulation.move(0, float("nan"), 0), "must be a finite number, not NaN"),
        (lambda: simulation.stop_flow(1), "there is no flow 1"),
        (lambda: simulation.command("StopFlow(1)"), "there is no flow 1"),
        (lambda: simulation.start_flow(0, 1, intervall=1), "did you mean `interval`"),
        (lambda: simulation.run_until(0.5), "cannot go back"),
        (lambda: simulation.step(float("nan")), "not NaN"),
        (lambda: [simulation.run(), simulation.send(0, 1)], "the run has ended"),
    ]
    for call, words in cases:
        with pytest.raises(airhop.InputError, match=words):
            call()
    assert simulation.report().digest == airhop.run("detour").digest


def test_two_threads_on_one_simulation_leave_it_sound():
    simulation, refusals = airhop.Simulation("cell", duration=300), set()

    def work(node):
        while True:
            try:
                if simulation.finished:
                    return
                simulation.step(2)
                simulation.tune(node, cw_min=int(simulation.counters["sent"][node]) % 64)
            except (RuntimeError, airhop.InputError) as error:
                refusals.add(str(error))

    threads = [threading.Thread(target=work, args=(node,)) for node in (1, 2, 3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert all("in use" in words or "has ended" in words for words in refusals)
    assert simulation.finished and airhop.run(simulation.report().scenario).digest == simulation.report().digest
