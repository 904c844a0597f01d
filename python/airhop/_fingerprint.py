"""Keeps a sweep's folder from mixing the runs of a protocol before and after an edit. It knows one only by its name."""

from __future__ import annotations

import hashlib
import inspect
import json
import pathlib
from collections.abc import Iterable, Iterator, Mapping
from types import CodeType

from ._errors import InputError
from ._protocol import Protocol, name_of

_FILE, _FORMAT = "protocols.json", 1


def fingerprint(protocol: type[Protocol]) -> str:
    """It changes with the class, and with the plain values, functions and classes of its own module that it uses."""
    return hashlib.sha256("\n".join(_parts(protocol, protocol.__module__, {})).encode()).hexdigest()


def _parts(value: object, module: str, seen: dict[int, object]) -> Iterator[str]:
    if value is None or isinstance(value, (int, float, str, bytes, range)):
        yield repr(value)
        return
    if id(value) in seen:
        return
    seen[id(value)] = value
    inner: Iterable[object] = []
    if isinstance(value, (set, frozenset)):
        inner = sorted("".join(_parts(item, module, seen)) for item in value)
    elif isinstance(value, (list, tuple, Mapping)):
        inner = value.items() if isinstance(value, Mapping) else value
    elif isinstance(value, (property, staticmethod, classmethod)):
        inner = [value.fget if isinstance(value, property) else value.__func__]
    elif isinstance(value, CodeType):
        inner = [value.co_code, value.co_names, value.co_consts]
    elif isinstance(value, type) and value is not Protocol and (value.__module__ == module or issubclass(value, Protocol)):
        module = value.__module__
        own = sorted((key, member) for key, member in vars(value).items() if not key.startswith("__") or callable(member))
        inner = [*value.__bases__, *own]
    elif hasattr(value, "__wrapped__"):
        inner = [value.__wrapped__]
    elif inspect.isfunction(value) and value.__module__ == module:
        try:
            code: object = inspect.getsource(value)
        except OSError:
            code = value.__code__
        used = [value.__globals__.get(name) for name in _names(value.__code__)]
        inner = [code, value.__defaults__, value.__kwdefaults__, *used, *inspect.getclosurevars(value).nonlocals.values()]
    elif hasattr(value, "tobytes") and not isinstance(value, type):
        inner = [value.tobytes()]
    for item in inner:
        yield from _parts(item, module, seen)


def _names(code: CodeType) -> list[str]:
    return [*code.co_names, *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner))]


class Fingerprints:
    """Those of a folder's protocols."""

    def __init__(self, folder: pathlib.Path, protocols: Iterable[type[Protocol]]) -> None:
        self._path = folder / _FILE
        self._now = {name_of(protocol): fingerprint(protocol) for protocol in protocols}
        self._stored: dict[str, str] = {}
        if self._now and self._path.is_file():
            try:
                stored = json.loads(self._path.read_text())
                self._stored = dict(stored["protocols"])
            except (ValueError, KeyError, TypeError) as error:
                raise InputError(f"error: {self._path}: the file is damaged: {error!r}") from None
        self._before = dict(self._stored)
        for name, code in self._now.items():
            if self._stored.get(name, code) != code:
                raise InputError(f"error: {folder} holds runs of {name} from before it was changed; give another `out`")

    def store(self) -> None:
        """A folder must be the sweep's own before anything else is put in it."""
        if not self._now.keys() <= self._stored.keys() and (self._path.parent / "study.json").exists():
            self._write(self._stored | self._now)

    def take_back(self) -> None:
        """No run has succeeded, so the classes can still be mended."""
        if self._stored != self._before:
            self._write(self._before)

    def _write(self, protocols: dict[str, str]) -> None:
        self._stored = protocols
        self._path.write_text(json.dumps({"format": _FORMAT, "protocols": protocols}, indent=2) + "\n")
