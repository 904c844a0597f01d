"""Many runs, and their tables."""

from __future__ import annotations

import csv
import html
import os
import pathlib
import tempfile
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from typing_extensions import Unpack

from . import _core, _tables
from ._command import worker
from ._errors import InputError, SweepError, warn
from ._fingerprint import Fingerprints
from ._inputs import Inputs, Path, Request, Scenario, entries
from ._progress import Progress

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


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
    asked, code = request.asked(), Fingerprints(folder, request.protocols)
    with worker(request.protocols) as program, Progress("sweeping") as progress:

        def look(done: int, total: int) -> None:
            if total > 0:
                code.store()
            progress(done, total)

        try:
            text = _core.sweep(asked, program, look, warn)
        except InputError:
            raise
        except SweepError as error:
            if _has_successes(folder):
                code.store()
            else:
                code.take_back()
            if temporary:
                error.args = (f"{error}\nGive `out` a folder to keep the results of a sweep in which runs fail.",)
            raise
        except BaseException:
            code.store()
            raise
    code.store()
    results = Results(folder)
    results._text, results._temporary = text.rstrip(), temporary
    return results


def _has_successes(folder: pathlib.Path) -> bool:
    try:
        with (folder / "runs.csv").open(encoding="utf-8", newline="") as file:
            return any(row["digest"] for row in csv.DictReader(file))
    except OSError:
        return True


class Results:
    """A sweep's folder, from Python or from the command line. In a notebook it shows its report."""

    folder: pathlib.Path

    def __init__(self, folder: Path) -> None:
        self.folder = pathlib.Path(folder).absolute()
        self._text = f"<airhop.Results in {self.folder}>"
        self._temporary: tempfile.TemporaryDirectory[str] | None = None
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

    def __getstate__(self) -> dict[str, Any]:
        """A temporary folder goes with this object, so a copy takes the files along."""
        files = {path.name: path.read_bytes() for path in self.folder.iterdir() if path.is_file()} if self._temporary else None
        return {"folder": self.folder, "_text": self._text, "_temporary": None, "files": files}

    def __setstate__(self, state: dict[str, Any]) -> None:
        files = state.pop("files")
        vars(self).update(state)
        if files is not None:
            self._temporary = tempfile.TemporaryDirectory(prefix="airhop-")
            self.folder = pathlib.Path(self._temporary.name)
            for name, content in files.items():
                (self.folder / name).write_bytes(content)

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        page = html.escape((self.folder / "report.html").read_text(encoding="utf-8"))
        return f'<iframe sandbox srcdoc="{page}" style="width: 100%; height: 40em; border: 0"></iframe>'
