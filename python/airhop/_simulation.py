"""One run: whole, or in steps with actions between them."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

from typing_extensions import Unpack

from . import _core
from ._errors import InputError, warn
from ._inputs import Inputs, Loaded, Path, Request, Scenario
from ._progress import Progress
from ._replay import replay
from ._report import Report

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

Who = int | str
"""A node by its row in the arrays, or by its name."""
Table = Literal["nodes", "links", "packets", "series", "distances", "arrivals"]

_TABLES: Sequence[Table] = ("nodes", "packets", "series", "distances", "arrivals")
_FIELDS = {
    "counters": _core.node_columns(),
    "flow_counters": ["sent", "delivered", "dropped", "bytes", "delay_s", "collisions"],
    "setups": ["power_dbm", "data_rate_mbps", "cw_min", "cw_max"],
    "arrivals": ["time_s", "node", "flow", "number"],
    "wires": ["from", "to", "up", "load", "queued"],
}
_WHOLE = {"cw_min": "i8", "cw_max": "i8", "node": "i8", "flow": "i8", "number": "i8", "from": "i8", "to": "i8", "up": "?"}


@cache
def _dtype(kind: str) -> np.dtype[Any]:
    import numpy as np

    return np.dtype([(field, "f8") for field in _FIELDS[kind]] if kind in _FIELDS else kind)


def _array(memory: bytearray, kind: str) -> NDArray[Any]:
    # NumPy is not imported with the package, so that the command starts quickly.
    import numpy as np

    return np.frombuffer(memory, _dtype(kind))


def _typed(floats: NDArray[Any]) -> NDArray[np.void]:
    return floats.astype([(field, _WHOLE.get(field, "f8")) for field in floats.dtype.names or ()])


def _whole(name: str, value: Any) -> Any:
    if isinstance(value, numbers.Integral) and not 0 <= int(value) < 2**32:
        raise InputError(f"error: {name}: must be a whole number that is neither negative nor huge, not {value}")
    return value


def run(
    scenario: Scenario = None,
    *,
    threads: int | None = None,
    tables: Sequence[Table] = (),
    series_step: float | None = None,
    **inputs: Unpack[Inputs],
) -> Report:
    """Runs a scenario to its end, as `airhop run` does. The arguments are those of `Simulation`."""
    return Simulation(scenario, threads=threads, tables=tables, series_step=series_step, **inputs).run()


class Simulation:
    """A run at time 0, to step, read and steer. One thread at a time may use it.

    `scenario` is a built-in name, a path, RON text or a dict, and `Inputs` has the arguments that change it. `threads` is
    the most to use: by default, one for every 10,000 nodes. `tables` are counted from the start; any other takes a second
    run when it is first asked for. `series_step` is the time that a row of the series covers.

    Times are seconds, and lengths metres. A node is given by its row in the arrays, or by its name. An action takes effect
    at the next whole microsecond, and joins the scenario as a command, so that `save` gives a file that repeats the run. What is
    read shows it only after the next step.
    """

    def __init__(
        self,
        scenario: Scenario = None,
        *,
        threads: int | None = None,
        tables: Sequence[Table] = (),
        series_step: float | None = None,
        **inputs: Unpack[Inputs],
    ) -> None:
        loaded = Request(scenario, inputs).load()
        self._start(loaded, None, tables, series_step, threads)

    def _start(
        self, loaded: Loaded, seed: int | None, tables: Sequence[Table], series_step: float | None, threads: int | None
    ) -> None:
        # A second run would call a protocol in Python again, which its author might not expect.
        kept = [*([tables] if isinstance(tables, str) else tables), *(_TABLES if loaded.scenario.is_scripted else [])]
        kept += ["links"] if series_step is None else ["links", "series"]
        self._run = loaded.scenario.start(seed, kept, series_step, threads)
        self._protocols, self._series_step, self._threads = loaded.protocols, series_step, threads
        self._progress = Progress("running")

    @classmethod
    def _of(cls, loaded: Loaded, seed: int | None, tables: Sequence[Table] = ()) -> Simulation:
        simulation = cls.__new__(cls)
        simulation._start(loaded, seed, tables, None, None)
        return simulation

    # Time

    @property
    def now(self) -> float:
        """How far the run has got."""
        return self._run.times()[0] / 1e9

    @property
    def warmup(self) -> float:
        """The figures and the counters leave out the time before this."""
        return self._run.times()[1] / 1e9

    @property
    def duration(self) -> float:
        """When it ends."""
        return self._run.times()[2] / 1e9

    @property
    def finished(self) -> bool:
        """Whether it has reached its end."""
        now, _, end = self._run.times()
        return now >= end

    def run_until(self, seconds: float) -> None:
        """Runs all that happens before that time, or before the end. After Ctrl-C, it can go on from where it stopped."""
        with self._progress:
            self._run.run_until(seconds, self._progress)

    def step(self, seconds: float) -> None:
        """Runs on for that long."""
        with self._progress:
            self._run.step(seconds, self._progress)

    def run(self) -> Report:
        """Runs to the end, and gives the results."""
        self.run_until(float("inf"))
        if doubt := self._run.doubt():
            warn(doubt)
        return self.report()

    def report(self) -> Report:
        """The results so far."""
        return Report(self._run, self._loaded(), self._series_step)

    def copy(self) -> Simulation:
        """A second simulation with the same past, which can be given another future."""
        other = type(self).__new__(type(self))
        vars(other).update(vars(self), _run=self._run.copy(), _progress=Progress("running"))
        return other

    def save(self, path: Path) -> None:
        """Writes the scenario with the actions so far, for `airhop run` and `airhop-viz` to repeat."""
        self._loaded().save(path)

    # Reading. Each array is a fresh copy, and reading changes no result.

    @property
    def names(self) -> list[str]:
        """Each node's name, or else its number."""
        return self._run.names()

    def row(self, node: Who) -> int:
        """A node's row in the arrays."""
        return self._run.row(node)

    @property
    def positions(self) -> NDArray[np.float64]:
        """A row of x and y for each node."""
        return _array(self._run.read("positions"), "f8").reshape(-1, 2)

    @property
    def heights(self) -> NDArray[np.float64]:
        """Those of the antennas, above the ground."""
        return _array(self._run.read("heights"), "f8")

    @property
    def on(self) -> NDArray[np.bool_]:
        """Whether each node is switched on."""
        return _array(self._run.read("on"), "?")

    @property
    def queues(self) -> NDArray[np.int64]:
        """The packets in each node's MAC, with the one that it is sending."""
        return _array(self._run.read("queues"), "i8")

    @property
    def setups(self) -> NDArray[np.void]:
        """Each node's "power_dbm", "data_rate_mbps" (NaN under rate control), "cw_min" and "cw_max"."""
        return _typed(_array(self._run.read("setups"), "setups"))

    @property
    def links(self) -> NDArray[np.int64]:
        """A row for each sender and receiver between which data could be decoded now, but for fading."""
        return _array(self._run.read("links"), "i8").reshape(-1, 2)

    @property
    def wires(self) -> NDArray[np.void]:
        """Each direction of each wire: its nodes "from" and "to", whether it is "up", its "load" and the packets "queued"."""
        return _typed(_array(self._run.read("wires"), "wires"))

    def neighbours(self, node: Who) -> NDArray[np.int64]:
        """The receivers of a node's `links`."""
        return _array(self._run.neighbours(node), "i8")

    def signal_dbm(self, sender: Who, receiver: Who) -> float:
        """The power at which a frame would arrive now, averaged over fading."""
        return self._run.signal_dbm(sender, receiver)

    @property
    def counters(self) -> NDArray[np.void]:
        """For each node, the columns of `Report.nodes` so far, as in `counters["forwarded"]`. All are floats."""
        return _array(self._keeping("nodes").read("counters"), "counters")

    @property
    def flow_ends(self) -> NDArray[np.int64]:
        """A row of source and destination for each flow. A broadcast is for -1."""
        return _array(self._run.read("flow_ends"), "i8").reshape(-1, 2)

    @property
    def flow_counters(self) -> NDArray[np.void]:
        """Each flow's packets "sent", "delivered" and "dropped"; the payload "bytes" that arrived; the sum of the delivered
        packets' "delay_s"; and its "collisions". All are floats, and they cost the run nothing."""
        return _array(self._run.read("flow_counters"), "flow_counters")

    def arrivals(self, since: float = 0.0) -> NDArray[np.void]:
        """The "time_s", "node", "flow" and "number" of each packet that has reached an application.

        A broadcast has one for each node that decoded it. The warm-up counts too.
        """
        return _typed(_array(self._keeping("arrivals").arrivals(since), "arrivals"))

    def route(self, flow: int) -> NDArray[np.int64]:
        """The nodes that a flow's next packet would pass, from its source. It ends early where a node has no route."""
        return _array(self._run.route(flow), "i8")

    def routing_table(self, node: Who) -> pd.DataFrame:
        """What a node's protocol knows, in words."""
        import pandas as pd

        columns, rows = self._run.routing_table(node)
        return pd.DataFrame(rows, columns=columns)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the nodes, their links and wires, and the flows' routes as they are now."""
        from ._plot import network

        return network(self._run, ax)

    # Acting. A group's name applies `move`, `tune` and the switches to each member.

    def move(self, node: Who, x: float, y: float) -> None:
        """The node jumps to a point, and stays there. Its own mobility ends, and it keeps its height."""
        self._run.jump(node, x, y)

    def switch_off(self, node: Who) -> None:
        """Its radio goes off, and it drops what it holds."""
        self._run.switch(node, False)

    def switch_on(self, node: Who) -> None:
        """Its radio comes back on."""
        self._run.switch(node, True)

    def cut(self, one: Who, other: Who) -> None:
        """The wires between two nodes fail, and lose what they hold."""
        self.command({"LinkDown": {"from": self._run.name(one), "to": self._run.name(other)}})

    def mend(self, one: Who, other: Who) -> None:
        """They work again."""
        self.command({"LinkUp": {"from": self._run.name(one), "to": self._run.name(other)}})

    def send(self, source: Who, destination: Who, size: int = 512) -> int:
        """Sends one UDP packet of that many bytes. It is a flow of its own, whose number this gives."""
        return self._run.send(source, destination, _whole("size", size))[0]

    def start_flow(self, source: Who, destination: Who | None = None, kind: str = "Cbr", **settings: Any) -> int:
        """Starts a flow, and gives its number. `kind` and `settings` are those of `traffic` in a scenario.

        A "Broadcast" has no destination. For any other kind, one is then drawn.
        """
        ends = {key: self._run.name(node) for key, node in [("from", source), ("to", destination)] if node is not None}
        if "from" not in ends or "pairs" in settings or not isinstance(kind, str):
            raise TypeError("start_flow takes one source and a kind's name; for several flows, use command()")
        return self.command({"StartFlow": {kind: {**settings, **ends}}})[0]

    def stop_flow(self, flow: int) -> None:
        """It makes no more packets."""
        self._run.stop_flow(flow)

    def tune(
        self,
        node: Who,
        *,
        power_dbm: float | None = None,
        data_rate_mbps: float | None = None,
        cw_min: int | None = None,
        cw_max: int | None = None,
    ) -> None:
        """Changes a node's transmit power, its rate for unicast data, or its contention window. Equal bounds fix that."""
        if power_dbm is None and data_rate_mbps is None and cw_min is None and cw_max is None:
            raise TypeError("tune needs power_dbm, data_rate_mbps, cw_min or cw_max")
        self._run.tune(node, power_dbm, data_rate_mbps, _whole("cw_min", cw_min), _whole("cw_max", cw_max))

    def command(self, action: str | Mapping[str, Any]) -> range:
        """Any action of a scenario's `commands`, as RON or a dict. Gives the numbers of the flows that it starts."""
        return range(*self._run.command(Request(None, {}).ron("commands.0.action", action)))

    def _loaded(self) -> Loaded:
        return Loaded(self._run.scenario(), self._protocols)

    def _keeping(self, table: Table) -> _core.Run:
        if table not in (kept := self._run.tables()):
            self._run.replace(lambda loaded, now_ns, digest: replay(
                Loaded(loaded, self._protocols), now_ns, digest, [*kept, table], self._series_step, self._threads
            ))
        return self._run

    def __copy__(self) -> Simulation:
        return self.copy()

    def __deepcopy__(self, _: object) -> Simulation:
        return self.copy()

    def __getstate__(self) -> tuple[Any, ...]:
        return self._loaded(), self._run.times()[0], self._run.digest(), self._run.tables(), self._series_step, self._threads

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._run, self._protocols, self._progress = replay(*state), state[0].protocols, Progress("running")
        self._series_step, self._threads = state[4:]

    def __repr__(self) -> str:
        return f"<airhop.Simulation of {len(self.on)} nodes, at {self.now:g} s of {self.duration:g} s>"
