import copy

import numpy as np
import pytest

import airhop

LINK = {
    "duration": 20,
    "routing": "None",
    "mac": {"rts": "Never"},
    "nodes": [{"name": "a", "at": (0, 0)}, {"name": "b", "at": (200, 0)}, {"name": "far", "at": (0, 400)}],
}


def test_the_arrays_show_the_network():
    simulation = airhop.Simulation("detour")
    simulation.run_until(5)
    assert simulation.names == ["source", "sink", "relay", "west", "east"] and simulation.now == 5
    assert simulation.positions.tolist() == [[0, 250], [400, 250], [200, 250], [90, 60], [310, 60]]
    apart = np.linalg.norm(simulation.positions[:, None] - simulation.positions, axis=2)
    assert simulation.links.tolist() == np.argwhere((apart > 0) & (apart <= 250)).tolist()
    assert simulation.neighbours("source").tolist() == [2, 3] and simulation.route(0).tolist() == [0, 2, 1]
    assert simulation.counters["forwarded"].tolist() == [0, 0, 100, 0, 0] == simulation.report().nodes["forwarded"].tolist()
    assert simulation.flow_counters[["sent", "bytes"]].tolist() == [(100, 51200)] and simulation.flow_ends.tolist() == [[0, 1]]
    assert simulation.arrivals(since=4)["number"].tolist() == list(range(80, 100))
    assert "sink" in simulation.routing_table("source").to_numpy()
    assert simulation.on.all() and simulation.heights.tolist() == [1.5] * 5


def test_a_queue_fills_and_a_stopped_flow_drains():
    simulation = airhop.Simulation(LINK)
    flow = simulation.start_flow("a", "b", interval=0.001, size=1000)
    simulation.run_until(2)
    assert simulation.queues[0] >= 50 and simulation.queues[1] == 0
    simulation.stop_flow(flow)
    simulation.step(1)
    assert simulation.queues[0] == 0 and simulation.run().flows.loc[flow, "sent"] == 2000


def test_a_copy_has_a_future_of_its_own():
    simulation = airhop.Simulation("detour")
    simulation.run_until(2)
    same, other = simulation.copy(), copy.deepcopy(simulation)
    other.switch_off("sink")
    assert other.run().totals["delivered"] == 40
    assert same.run().digest == simulation.run().digest == airhop.run("detour").digest


def test_the_saved_scenario_replays_every_action(cli):
    simulation = airhop.Simulation("walkers", duration=30, set={"warmup": 0})
    actions = [
        lambda: simulation.move(3, 100 / 3, np.float32(20.1)),
        lambda: simulation.send(np.int64(1), 2, size=99),
        lambda: simulation.start_flow(4, 5, "Tcp", bytes=1e6),
        lambda: simulation.tune(4, power_dbm=33, data_rate_mbps=1, cw_min=100),
        lambda: simulation.switch_off(6),
        lambda: simulation.stop_flow(0),
        lambda: simulation.switch_on(6),
        lambda: simulation.command("StartFlow(Poisson(pairs: 3))"),
        lambda: simulation.command({"Move": {"node": 9, "to": (1, 2)}}),
    ]
    for action in actions:
        simulation.step(np.pi)
        action()
    report = simulation.run()
    simulation.save("steered.ron")
    assert len(report.scenario["commands"]) == len(actions)
    for engine in ["lazy", "eager"]:
        again = cli.json("steered.ron", f"--engine={engine}")
        assert (again["digest"], again["totals"]) == (report.digest, report.totals)
    assert len(report.packets) == report.totals["sent"]


def test_tuning_takes_effect():
    simulation = airhop.Simulation(LINK)
    weak = simulation.signal_dbm("a", "far")
    simulation.tune("a", power_dbm=simulation.setups["power_dbm"][0] + 10, cw_min=2000)
    simulation.step(0.001)
    assert simulation.signal_dbm("a", "far") == pytest.approx(weak + 10) and simulation.neighbours("a").tolist() == [1, 2]
    assert simulation.setups[["cw_min", "cw_max"]].tolist() == [(2000, 2000), (31, 1023), (31, 1023)]
    with pytest.raises(airhop.InputError, match="must be one of 1, 2"):
        simulation.tune("a", data_rate_mbps=3)


def test_wires_are_read_cut_and_mended():
    simulation = airhop.Simulation("village", duration=45)
    simulation.run_until(40)
    uplink = simulation.wires[0]
    assert (simulation.names[uplink["from"]], uplink["up"]) == ("mast", True) and uplink["load"] > 0.99 and uplink["queued"] > 10
    simulation.cut(uplink["from"], "town")
    simulation.step(1)
    assert list(simulation.wires["up"][:3]) == [False, False, True]
    simulation.mend("town", "mast")
    report = simulation.run()
    assert report.links["load"][0] == pytest.approx(report.totals["wires"]["most_load"])
    assert report.links["dropped_link_down"][0] > 0 and airhop.run(report.scenario).digest == report.digest
    assert len(report.plot().figure.axes) == 2


def test_what_is_read_can_be_given_back():
    simulation = airhop.Simulation("chain", tables=["arrivals"])
    simulation.run_until(3)
    arrival, setup = simulation.arrivals()[0], simulation.setups[0]
    simulation.tune(arrival["node"], cw_min=2 * setup["cw_min"] + 1)
    simulation.step(0.1)
    assert simulation.setups["cw_min"][5] == 63
    with pytest.raises(airhop.InputError, match="cw_min"):
        simulation.tune(0, cw_min=-1)


def test_an_episode_has_whole_steps_and_a_true_reward():
    from airhop.gym import WindowEnv

    for period, steps in [(1 / 30, 30), (0.7, 2)]:
        env, rewards, over = WindowEnv("cell", period=period, set={"warmup": 1}, duration=2), [], False
        env.reset(seed=1)
        while not over:
            _, reward, _, over, _ = env.step(4)
            rewards.append(reward)
        assert len(rewards) == steps and rewards[-1] == pytest.approx(sum(rewards) / steps, rel=0.5 if steps > 2 else 0.15)
