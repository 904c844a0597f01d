"""Many runs, and their tables."""

from __future__ import annotations

import html
import json
import os
import pathlib
import tempfile
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from typing_extensions import Unpack

from . import _core, _tables
from ._command import worker
from ._errors import InputError, warn
from ._inputs import Inputs, Path, Request, Scenario, entries
from ._progress import Progress
from ._protocol import Protocol, fingerprint, name_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_PROTOCOLS, _FORMAT = "protocols.json", 1


def sweep(
    scenario: Scenario = None,
    vary: Mapping[str, Iterable[Any] | str] | None = None,
    *,
    seeds: int | None = None,
    out: Path | None = None,
    jobs: int | None = None,
    **inputs: Unpack[Inputs],
) -> Results:
    """Runs a study, or a scenario under several settings and seeds, on all cores, as `airhop sweep` does.

    `vary` gives each dotted path its values, or the text of `--vary`. If the folder `out` holds some of the runs already,
    as after Ctrl-C, only the rest are done. With no folder, the results last as long as the object that is returned.
    """
    request = Request(scenario, inputs)
    for path, values in entries("vary", vary):
        if not isinstance(values, str):
            if not isinstance(values, Iterable) or isinstance(values, Mapping):
                raise TypeError(f"vary[{path!r}] is a list of values, not {values!r}")
            values = ",".join(request.known(it) if isinstance(it, type) else request.ron(path, it) for it in values)
        request.add("vary", f"{path}={values}")
    request.add_whole("seeds", seeds)
    request.add_whole("jobs", jobs)
    temporary = tempfile.TemporaryDirectory(prefix="airhop-") if out is None else None
    folder = pathlib.Path(temporary.name if temporary else os.fspath(out or ""))
    request.add("out", str(folder))
    asked, code = request.asked(), _Code(folder, request.protocols)
    with worker(request.protocols) as program, Progress("sweeping") as progress:

        def look(done: int, total: int) -> None:
            if total > 0:
                code.store()
            progress(done, total)

        try:
            text = _core.sweep(asked, program, look, warn)
        except InputError:
            raise
        except BaseException:
            code.store()
            raise
    code.store()
    results = Results(folder)
    results._text, results._temporary = text.rstrip(), temporary
    return results


class _Code:
    """A folder knows a protocol only by its name. This keeps it from mixing the runs of a class before and after an edit."""

    def __init__(self, folder: pathlib.Path, protocols: Iterable[type[Protocol]]) -> None:
        self._path = folder / _PROTOCOLS
        self._now = {name_of(protocol): fingerprint(protocol) for protocol in protocols}
        self._stored: dict[str, str] = {}
        if self._now and self._path.is_file():
            try:
                stored = json.loads(self._path.read_text())
                self._stored = dict(stored["protocols"])
            except (ValueError, KeyError, TypeError) as error:
                raise InputError(f"error: {self._path}: the file is damaged: {error!r}") from None
        for name, code in self._now.items():
            if self._stored.get(name, code) != code:
                raise InputError(f"error: {folder} holds runs of {name} from before it was changed; give another `out`")

    def store(self) -> None:
        """A folder must be the sweep's own before anything else is put in it."""
        if not self._now.keys() <= self._stored.keys() and (self._path.parent / "study.json").exists():
            self._stored |= self._now
            self._path.write_text(json.dumps({"format": _FORMAT, "protocols": self._stored}, indent=2) + "\n")


class Results:
    """A sweep's folder, from Python or from the command line. In a notebook it shows its report."""

    folder: pathlib.Path

    def __init__(self, folder: Path) -> None:
        self.folder = pathlib.Path(folder).absolute()
        self._text = f"<airhop.Results in {self.folder}>"
        self._temporary: object = None
        if not (self.folder / "runs.csv").is_file():
            raise InputError(f"error: {folder}: this holds no results of a sweep")

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run: its point, the value of each axis, its seed, its digest and its figures."""
        return self._table("runs.csv", ["digest", "error"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each point and "figure", with its "mean" over the seeds, "ci95_low", "ci95_high" and more."""
        return self._table("summary.csv", [])

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The same for each "x" of each "curve", such as the distribution of delay."""
        return self._table("curves.csv", [])

    def plot(self, figure: str, x: str | None = None, ax: Axes | None = None) -> Axes:
        """Draws a figure's means with their 95% intervals against the axis `x`, with a line for each value of the others.

        By default, `x` is the first axis of numbers.
        """
        from ._plot import error_bars

        paths = [str(path) for path in self.summary.columns[1 : list(self.summary.columns).index("figure")]]
        rows = self.summary[self.summary["figure"] == figure]
        if rows.empty:
            raise InputError(f"error: unknown figure `{figure}`; expected one of {', '.join(self.summary['figure'].unique())}")
        if x is not None and x not in paths:
            raise InputError(f"error: `{x}` is no axis of this sweep, which has: {', '.join(paths) or 'none'}")
        return error_bars(rows, figure, x, paths, ax)

    def _table(self, name: str, texts: list[str]) -> pd.DataFrame:
        with (self.folder / name).open("rb") as file:
            return _tables.read(file, texts)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        page = html.escape((self.folder / "report.html").read_text(encoding="utf-8"))
        return f'<iframe sandbox srcdoc="{page}" style="width: 100%; height: 40em; border: 0"></iframe>'
