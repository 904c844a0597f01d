"""From Python's arguments to the command line's, and to a checked scenario."""

from __future__ import annotations

import json
import math
import numbers
import operator
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypedDict

from typing_extensions import Unpack

from . import _core
from ._errors import InputError, warn
from ._progress import Progress
from ._protocol import Plan, Protocol, name_of, plans

Path = str | os.PathLike[str]
Scenario = Path | Mapping[str, Any] | None
"""A built-in scenario's name, a file, RON text, or a dict with the keys of a file."""

_RON = re.compile(r"\s*(//\s|/\*|#!\[|(scenario|lesson|study)?\s*\()|.*\n", re.IGNORECASE)
_MOST_NESTING = 32


class Inputs(TypedDict, total=False):
    """What changes a scenario. Each is the command line's flag of that name, and `None` leaves it out."""

    seed: int | None
    duration: float | None
    """Simulated time, in seconds."""
    routing: str | type[Protocol] | None
    """A protocol's name, such as "dsr", or a class."""
    set: Mapping[str, Any] | None
    """Any fields, by their dotted paths, as in {"mac.rts": "Never"}. They are applied last."""
    movement: Path | Sequence[Path] | None
    activity: Path | None
    traffic: Path | None
    buildings: Path | None
    topology: Path | None
    reading: Mapping[str, str | float | bool] | None
    """How to read those files, as in {"columns": "id=track", "presence": True}."""
    protocols: Sequence[type[Protocol]] | None
    """Classes that the scenario or the settings name, as in `Custom("Flooding")`."""


class Request:
    """The arguments of a command."""

    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        for key in inputs:
            if key not in Inputs.__annotations__:
                known = ", ".join(Inputs.__annotations__)
                raise TypeError(f"unknown argument {key!r}; expected one of {known}. Any field can be given in `set`")
        self.protocols = [] if (protocols := inputs.get("protocols")) is None else list(protocols)
        self._flags: list[str] = []
        self._name: list[str] = []
        self._text: str | None = None
        if isinstance(scenario, Mapping):
            self._text = self.ron("", scenario)
        elif isinstance(scenario, str) and _RON.match(scenario) and not os.path.isfile(scenario):
            self._text = scenario
        elif isinstance(scenario, (str, os.PathLike)):
            self._name = ["--", os.fspath(scenario)]
        elif scenario is not None:
            raise TypeError(f"a scenario is a name, a path, RON text or a dict, not {scenario!r}")
        self._add_inputs(inputs)

    def _add_inputs(self, inputs: Inputs) -> None:
        self.add_whole("seed", inputs.get("seed"))
        if (duration := inputs.get("duration")) is not None:
            if isinstance(duration, bool) or not isinstance(duration, numbers.Real):
                raise TypeError(f"duration is a number of seconds, not {duration!r}")
            self.add("duration", repr(float(duration)))
        if (routing := inputs.get("routing")) is not None:
            self.add("routing", routing if isinstance(routing, str) else self.known(routing))
        movement = inputs.get("movement")
        paths = movement if isinstance(movement, (list, tuple)) else [] if movement is None else [movement]
        files: list[tuple[str, object]] = [("movement", path) for path in paths]
        others = {flag: inputs.get(flag) for flag in ("activity", "traffic", "buildings", "topology")}
        for flag, path in [*files, *((flag, path) for flag, path in others.items() if path is not None)]:
            if not isinstance(path, (str, os.PathLike)):
                raise TypeError(f"{flag} is a file's path, not {path!r}. Any field can be given in `set`")
            self.add(flag, os.fspath(path))
        for key, value in entries("reading", inputs.get("reading")):
            if value is not False and value is not None:
                self._flags.append("--" + key.replace("_", "-") + ("" if value is True else f"={value}"))
        for path, value in entries("set", inputs.get("set")):
            self.add("set", f"{path}={self.ron(path, value)}")

    def add(self, flag: str, value: str) -> None:
        self._flags.append(f"--{flag}={value}")

    def add_whole(self, flag: str, value: int | None) -> None:
        if isinstance(value, bool) or not (value is None or isinstance(value, numbers.Integral)):
            raise TypeError(f"{flag} is a whole number, not {value!r}")
        if value is not None:
            self.add(flag, str(operator.index(value)))

    def known(self, protocol: Any) -> str:
        """Makes a class known, and gives its name."""
        name = name_of(protocol)
        self.protocols.append(protocol)
        return name

    def ron(self, path: str, value: object) -> str:
        """A value for the field at a dotted path."""
        return _core.ron_from_json(path, json.dumps(self._plain(value, 0)))

    def _plain(self, value: Any, depth: int) -> object:
        if depth > _MOST_NESTING:
            raise InputError(f"error: the value is nested too deeply: the limit is {_MOST_NESTING}")
        elif value is None or isinstance(value, (bool, int, str)):
            return value
        elif isinstance(value, float):
            return value if math.isfinite(value) else str(value)
        elif isinstance(value, os.PathLike):
            return os.fspath(value)
        elif isinstance(value, (type, Protocol)):
            return f'Custom("{self.known(value)}")'
        elif isinstance(value, Mapping):
            return {key: self._plain(inner, depth + 1) for key, inner in entries("a dict", value)}
        elif hasattr(value, "tolist"):
            return self._plain(value.tolist(), depth + 1)
        elif isinstance(value, (list, tuple, range)):
            return [self._plain(inner, depth + 1) for inner in value]
        raise TypeError(f"a scenario holds numbers, text, lists and dicts, not {value!r}")

    def asked(self) -> tuple[list[str], str | None, list[Plan]]:
        return self._flags + self._name, self._text, plans(self.protocols)

    def load(self, warns: bool = True) -> Loaded:
        with Progress("reading") as progress:
            scenario, warnings = _core.Scenario.load(self.asked(), progress)
        for warning in warnings if warns else []:
            warn(warning)
        return Loaded(scenario, self.protocols)


def entries(name: str, mapping: object) -> Iterable[tuple[str, Any]]:
    if mapping is None:
        return []
    if not isinstance(mapping, Mapping) or not all(isinstance(key, str) for key in mapping):
        raise TypeError(f"{name} must map text to values, and {mapping!r:.80} does not")
    return mapping.items()


class Loaded:
    """A checked scenario, with the classes that it may name. It never changes."""

    def __init__(self, scenario: _core.Scenario, protocols: list[type[Protocol]]) -> None:
        self.scenario, self.protocols = scenario, protocols

    def save(self, path: Path) -> None:
        text = self.scenario.ron().encode()
        with open(os.fspath(path), "wb") as file:
            file.write(text)

    def __deepcopy__(self, _: object) -> Loaded:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _reload, (self.scenario.ron(), self.protocols)


def _reload(text: str, protocols: list[type[Protocol]]) -> Loaded:
    return Request(text, {"protocols": protocols}).load(warns=False)


def check(scenario: Scenario = None, **inputs: Unpack[Inputs]) -> dict[str, Any]:
    """Checks a scenario, and gives it as a dict with every setting resolved. That can be changed, and run."""
    resolved: dict[str, Any] = json.loads(Request(scenario, inputs).load().scenario.json())
    return resolved


def builtins() -> dict[str, str]:
    """The name of each built-in scenario, and what it shows."""
    return dict(_core.builtins())
