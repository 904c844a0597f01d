"""A bar that appears once a call has taken a while, on a terminal or in a notebook."""

import importlib
import sys
import time
from typing import Any

from typing_extensions import Self

PATIENCE_S = 1.0


class _NotebookBar:
    """It has as much of tqdm's interface as is needed. A notebook would show tqdm's as an error, or need a widget."""

    def __init__(self, label: str) -> None:
        self.n, self._label = 0, label
        self._place = importlib.import_module("IPython.display").display({}, raw=True, display_id=True)

    def update(self, more: int) -> None:
        self.n += more
        self._place.update({"text/html": f'{self._label} <progress max="100" value="{self.n}"></progress> {self.n}%'}, raw=True)

    def close(self) -> None:
        self._place.update({"text/html": ""}, raw=True)


def _bar(label: str, percent: int) -> Any:
    if "ipykernel" in sys.modules and sys.modules["IPython"].get_ipython() is not None:
        return _NotebookBar(label)
    from tqdm import tqdm

    # It is left out where there is no terminal.
    style = "{desc} {bar:30} {n}%, {remaining} left"
    return tqdm(desc=label, total=100, initial=percent, leave=False, bar_format=style, disable=None)


class Progress:
    """It is called with what is done and what is to be, and is ready for the next call once it is closed."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._since: float | None = None
        self._bar: Any = None

    def __call__(self, done: float, total: float) -> None:
        self._since = self._since or time.monotonic()
        if total > 0 and time.monotonic() > self._since + PATIENCE_S:
            percent = int(100 * done / total)
            if self._bar is None:
                self._bar = _bar(self._label, percent)
            if percent != self._bar.n:
                self._bar.update(percent - self._bar.n)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()
        self._since = self._bar = None
