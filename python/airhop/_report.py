"""The results of one run."""

from __future__ import annotations

import io
import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _core, _tables
from ._inputs import Loaded, Path
from ._replay import replay

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_FLOW_COLUMNS = ["from", "to", "sent", "delivered", "delivery_ratio", "mean_delay_s", "throughput_bps"]


class Report:
    """What `run` and `Simulation.report` give. It prints as on the command line, and shows as HTML in a notebook.

    A table that the run did not keep is made when it is first asked for, by running the scenario again.
    """

    digest: str
    """A hash of every frame and every packet's fate."""

    def __init__(self, run: _core.Run, loaded: Loaded, series_step: float | None) -> None:
        self.digest, self._json, self._text, self._html, tables = run.report()
        self._kept, self._loaded, self._now_ns, self._series_step = dict(tables), loaded, run.times()[0], series_step

    @cached_property
    def _whole(self) -> dict[str, Any]:
        return self.to_dict()

    def to_dict(self) -> dict[str, Any]:
        """All that `airhop run --json` prints."""
        whole: dict[str, Any] = json.loads(self._json)
        return whole

    @property
    def totals(self) -> dict[str, Any]:
        """The figures of the whole network, such as "delivery_ratio". One that is undefined is `None`."""
        totals: dict[str, Any] = self._whole["totals"]
        return totals

    @property
    def scenario(self) -> dict[str, Any]:
        """With every setting resolved, and the commands that it was given. It can be run again."""
        scenario: dict[str, Any] = self._whole["scenario"]
        return scenario

    @cached_property
    def flows(self) -> pd.DataFrame:
        """A row for each flow. Nested figures have columns such as "dropped_no_route" and "tcp_goodput_bps"."""
        import pandas as pd

        rows = self._whole["flows"]
        table = pd.json_normalize(rows, sep="_") if rows else pd.DataFrame(columns=_FLOW_COLUMNS)
        for column in table.columns:
            if column.startswith("dropped_"):
                table[column] = table[column].fillna(0).astype("int64")
            elif rows and table[column].isna().all():
                table[column] = table[column].astype("float64")
        return table.rename_axis("flow")

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """A row for each node, as from `--nodes`."""
        return self._table("nodes", ["node"])

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each direction of each wire, as from `--links`."""
        return self._table("links", ["from", "to"])

    @cached_property
    def packets(self) -> pd.DataFrame:
        """A row for each packet, as from `--packets`."""
        return self._table("packets", ["from", "to", "ended_at"])

    @cached_property
    def series(self) -> pd.DataFrame:
        """The figures over time, as from `--series`."""
        return self._table("series", [])

    @cached_property
    def distances(self) -> pd.DataFrame:
        """The reception of broadcasts against distance, as from `--distances`."""
        return self._table("distances", [])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the network as it was at the end."""
        from ._plot import network

        return network(self._again([]), ax)

    def save(self, path: Path) -> None:
        """Writes the scenario with its commands and its whole duration, for `airhop run` and `airhop-viz` to repeat."""
        self._loaded.save(path)

    def _table(self, name: str, texts: list[str]) -> pd.DataFrame:
        text = self._kept[name] if name in self._kept else dict(self._again([name]).report()[4])[name]
        if not text:
            import pandas as pd

            return pd.DataFrame()
        return _tables.read(io.BytesIO(text), texts)

    def _again(self, tables: list[str]) -> _core.Run:
        return replay(self._loaded, self._now_ns, self.digest, tables, self._series_step)

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return self._html
