"""A wireless ad hoc network simulator: 802.11, radio, mobility and routing, frame by frame.

>>> import airhop
>>> airhop.run("chain", seed=1, set={"mac.rts": "Never"}).totals["delivered"] > 0
True

`run` gives a `Report`, `sweep` runs many, a `Simulation` is stepped and steered, a `Protocol` routes, and `airhop.gym` has
environments for reinforcement learning. One scenario and seed give one result, here as on the command line.
"""

from ._command import main
from ._core import VERSION, Node, Packet
from ._errors import InputError, ProtocolError, ScenarioWarning, SweepError
from ._inputs import Inputs, builtins, check
from ._protocol import Protocol
from ._report import Report
from ._simulation import Simulation, run
from ._sweep import Results, sweep

__version__: str = VERSION
__all__ = [
    "InputError",
    "Inputs",
    "Node",
    "Packet",
    "Protocol",
    "ProtocolError",
    "Report",
    "Results",
    "ScenarioWarning",
    "Simulation",
    "SweepError",
    "builtins",
    "check",
    "main",
    "run",
    "sweep",
]

# Tracebacks are to show the names that users type.
for _class in (InputError, ProtocolError, ScenarioWarning, SweepError):
    _class.__module__ = __name__


def __getattr__(name: str) -> object:
    # Gymnasium takes a while to import, and the command needs none of it.
    if name == "gym":
        import importlib

        return importlib.import_module(".gym", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
