"""Routing protocols in Python."""

from __future__ import annotations

import inspect
import json
import math
from collections.abc import Callable, Iterable, Mapping

from . import _core
from ._core import Node, Packet
from ._errors import InputError

Plan = tuple[str, str, Callable[[str], "Protocol"]]


class Protocol:
    """Routing at one node. Subclass it, and give the class as `routing`. Each node gets an object of its own.

    Scenarios and reports call it by the name of the class, or by its attribute `name`. The parameters of `__init__` need
    defaults. Those that are flags, numbers or text are its settings, such as `routing.chance`. One that is to take
    fractions has a default such as `1.0`, or the annotation `float`.

    For one result from one seed, take time and random numbers from the `Node` alone, keep all state in the object, and do
    not iterate over a set of strings. `Simulation.copy` copies the objects with `copy.deepcopy`.
    """

    def on_start(self, node: Node, /) -> None:
        """The run begins, or the radio has come back on."""

    def on_send(self, node: Node, packet: Packet, /) -> None:
        """This node's application has a packet to send."""
        raise NotImplementedError("a protocol needs on_send(self, node, packet)")

    def on_receive(self, node: Node, sender: int, header: bytes, packet: Packet | None, /) -> None:
        """A neighbour has sent this node, or all in range, a header and maybe a packet."""
        raise NotImplementedError("a protocol needs on_receive(self, node, sender, header, packet)")

    def on_timer(self, node: Node, token: int, /) -> None:
        """A timer has run out."""

    def on_link_failure(self, node: Node, neighbour: int, header: bytes, packet: Packet | None, /) -> None:
        """The MAC gave up on sending this to a neighbour. By default, the packet is dropped."""
        if packet is not None:
            node.drop(packet, "retry_limit")

    def next_hop(self, destination: int, now: float, /) -> int | None:
        """The next hop towards a destination, if one is known. It serves only to show routes."""
        return None

    def table(self, now: float, /) -> Iterable[Mapping[str, object]]:
        """The rows of `Simulation.routing_table`."""
        return []


def spell_table(rows: Iterable[Mapping[str, object]]) -> tuple[list[str], list[list[str]]]:
    rows = list(rows)
    columns = list({column: None for row in rows for column in row})
    return [str(column) for column in columns], [[str(row.get(column, "")) for column in columns] for row in rows]


def name_of(protocol: object) -> str:
    if isinstance(protocol, Protocol):
        raise TypeError(f'give the class {type(protocol).__name__} itself, and its settings as set={{"routing.KEY": VALUE}}')
    if not (isinstance(protocol, type) and issubclass(protocol, Protocol)):
        raise TypeError(f"expected a protocol's name, or a subclass of airhop.Protocol, not {protocol!r}")
    name = getattr(protocol, "name", protocol.__name__)
    if not (isinstance(name, str) and name.isascii() and name.isidentifier() and name[0].isalpha()):
        raise InputError(f"error: a protocol's name is a letter and then letters, digits or _, not {name!r}")
    if name.lower() in [known.lower() for known in [*_core.routings(), "custom"]]:
        raise InputError(f'error: {name} is a built-in protocol; give your class another name, as in name = "my_{name.lower()}"')
    return name


def plans(protocols: Iterable[type[Protocol]]) -> list[Plan]:
    by_name: dict[str, type[Protocol]] = {}
    for protocol in protocols:
        if by_name.setdefault(name_of(protocol).lower(), protocol) is not protocol:
            raise InputError(f"error: two protocols are called {name_of(protocol)}")
    return [_plan(protocol) for protocol in by_name.values()]


def _plan(protocol: type[Protocol]) -> Plan:
    name, usual = name_of(protocol), {}
    for key, parameter in inspect.signature(protocol).parameters.items():
        default = parameter.default
        if default is parameter.empty and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            raise InputError(f"error: {name}: the parameter `{key}` of __init__ needs a default")
        if isinstance(default, (int, float, str)):
            if key == "name" or not key.isascii() or (isinstance(default, float) and not math.isfinite(default)):
                raise InputError(f"error: {name}: `{key}={default!r}` cannot be a setting in a scenario's file")
            # `chance: float = 1` is meant to take 0.5 too.
            usual[key] = float(default) if parameter.annotation in (float, "float") else default
    return name, json.dumps(usual), lambda settings: protocol(**json.loads(settings))
