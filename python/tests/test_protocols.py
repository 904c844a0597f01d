import dataclasses
import random
import subprocess
import sys
import threading
import traceback

import flooding
import pytest
from flooding import Flooding

import airhop


@pytest.mark.parametrize(("name", "seed"), [("detour", 1), ("walkers", 7), ("tcp", 2), ("black-hole", 3)])
def test_flooding_has_the_digest_of_the_same_in_rust(name, seed, rust_flooding):
    expected = rust_flooding.json(name, "--routing=flooding", f"--seed={seed}", "--duration=70")
    report = airhop.run(name, routing=Flooding, seed=seed, duration=70)
    assert report.digest == expected["digest"] and report.totals["delivered"] > 0


def test_a_script_is_the_whole_command_line(rust_flooding):
    printed = subprocess.run([sys.executable, flooding.__file__], capture_output=True, text=True, check=True).stdout
    assert rust_flooding.json("detour", "--routing=flooding")["digest"] in printed


def test_its_settings_are_its_parameters():
    simulation = airhop.Simulation("detour", routing=Flooding, set={"routing.most_hops": 1})
    assert simulation.run().totals["delivered"] == 0
    simulation.save("saved.ron")
    assert airhop.run("saved.ron", protocols=[Flooding]).digest == simulation.report().digest
    for setting, words in [({"routing.most_hops": 1.5}, "expected a whole number"), ({"routing.hops": 1}, "has `most_hops`")]:
        with pytest.raises(airhop.InputError, match=words):
            airhop.run("detour", routing=Flooding, set=setting)


def test_a_copy_has_objects_of_its_own():
    simulation = airhop.Simulation("detour", routing=Flooding)
    simulation.run_until(10)
    other = simulation.copy()
    assert other.run().digest == simulation.run().digest == airhop.run("detour", routing=Flooding).digest


@dataclasses.dataclass
class Patient(airhop.Protocol):
    """Holds packets until its timer, and hands them to the next node."""

    wait: float = 1

    def on_start(self, node):
        node.set_timer(0.001, token=5)
        node.cancel_timer(5)

    def on_send(self, node, packet):
        node.set_timer(self.wait, token=packet.destination)
        node.drop(node.copy(packet), "duplicate")
        node.hold(packet, 10)

    def on_timer(self, node, token):
        assert token != 5 and node.conduct == "honest" and node.position == (0, 0)
        for packet in node.take_held(token):
            node.send(1, packet=packet)

    def on_receive(self, node, sender, header, packet):
        node.deliver(packet)

    def next_hop(self, destination, now):
        return 1

    def table(self, now):
        return [{"waits": self.wait}]


def test_timers_holding_and_link_failures():
    simulation = airhop.Simulation({"nodes": [{"at": (0, 0)}, {"at": (99, 0)}]}, routing=Patient, set={"routing.wait": 0.5})
    simulation.send(0, 1)
    simulation.run_until(2)
    assert simulation.route(0).tolist() == [0, 1] and simulation.routing_table(0).to_dict("list") == {"waits": ["0.5"]}
    simulation.move(1, 9999, 0)
    simulation.send(0, 1)
    packets = simulation.run().packets
    assert list(packets["fate"]) == ["delivered", "retry_limit"] and 0.5 < packets["delay_s"][0] < 0.51


def test_an_exception_stops_the_run_with_its_traceback_node_and_time():
    calls = []

    class Faulty(Flooding):
        def on_receive(self, node, sender, header, packet):
            calls.append((node.id, node.now))
            if node.now > 2:
                raise KeyError("no such neighbour")
            super().on_receive(node, sender, header, packet)

    simulation = airhop.Simulation("detour", routing=Faulty)
    with pytest.raises(airhop.ProtocolError, match=r"failed at node \d at 2\.0\d+ s, in on_receive: KeyError") as caught:
        simulation.run()
    assert (caught.value.node, caught.value.time) == calls[-1] and calls[-2][1] <= 2
    assert 'raise KeyError("no such neighbour")' in "".join(traceback.format_exception(caught.value))
    with pytest.raises(RuntimeError, match="cannot go on"):
        simulation.step(1)


def on_another_thread(work):
    errors = []
    thread = threading.Thread(target=lambda: errors.append(pytest.raises(RuntimeError, work).value))
    thread.start()
    thread.join()
    raise errors[0]


@pytest.mark.parametrize(
    ("misuse", "words"),
    [
        (lambda it, node, packet: [node.drop(packet), node.drop(packet)], "settled already"),
        (lambda it, node, packet: node.drop(vars(it).setdefault("first", packet)), "from an earlier call"),
        (lambda it, node, packet: node.deliver(packet), "is for node 1, not 0"),
        (lambda it, node, packet: node.drop(packet, "lost"), "unknown reason"),
        (lambda it, node, packet: node.broadcast("text"), "TypeError"),
        (lambda it, node, packet: node.send(-1), "OverflowError"),
        (lambda it, node, packet: node.set_timer(float("nan")), "not NaN"),
        (lambda it, node, packet: it.nodes[1].random(), "only during a call to its own protocol"),
        (lambda it, node, packet: on_another_thread(node.random), "on that thread"),
        (lambda it, node, packet: it.simulation.step(1), "in use"),
        (lambda it, node, packet: it.on_send(node, packet), "RecursionError"),
    ],
)
def test_misuse_is_an_exception(misuse, words):
    class Careless(airhop.Protocol):
        nodes = {}  # noqa: RUF012 (all nodes share it)
        on_send = misuse

        def on_start(self, node):
            self.nodes[node.id] = node

    Careless.simulation = airhop.Simulation("detour", routing=Careless)
    with pytest.raises(airhop.ProtocolError, match=words):
        Careless.simulation.run()
    with pytest.raises(RuntimeError, match="only during a call"):
        Careless.nodes[0].random()


def test_what_cannot_be_sent_is_dropped():
    class Wild(airhop.Protocol):
        def on_send(self, node, packet):
            node.send(99, b"", node.copy(packet))
            node.broadcast(bytes(70_000), packet)
            node.set_timer(float("inf"))

    assert airhop.run("detour", routing=Wild).totals["dropped"] == {"too_large": 800}


def test_a_protocol_that_is_no_function_of_the_seed_is_found_out():
    class Moody(Flooding):
        def pass_on(self, node, count, hops_left, packet):
            node.broadcast(flooding.HEADER.pack(count, hops_left), packet, delay=random.random())

    with pytest.raises(RuntimeError, match="another result this time"):
        airhop.run("detour", routing=Moody).plot()


def test_only_a_fit_class_is_taken():
    class Aodv(airhop.Protocol):
        pass

    class Needy(airhop.Protocol):
        def __init__(self, size):
            pass

    for routing, words in [(Flooding(), "give the class"), (int, "subclass"), (Aodv, "built-in"), (Needy, "needs a default")]:
        with pytest.raises((TypeError, airhop.InputError), match=words):
            airhop.run("detour", routing=routing)


def test_ctrl_c_stops_a_protocol(interrupted):
    script = f"""
import sys; sys.path = {sys.path!r}
import airhop, flooding
print("ready")
try:
    airhop.run("relay", routing=flooding.Flooding, duration=1e8)
except KeyboardInterrupt:
    print("stopped")
"""
    assert interrupted(script) == "stopped\n"
