"""Matplotlib figures: a network, and a sweep's means."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patheffects import withStroke

from . import _core

# With more, these would hide all else.
MOST_NAMED, MOST_LINKED, MOST_ROUTES, MOST_IN_LEGEND = 30, 5_000, 50, 8
INK, FAINT = "#26323f", "#c9d0d8"
LOADS = LinearSegmentedColormap.from_list("loads", [FAINT, "#e8b339", "#d1342f"])


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(layout="constrained")
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def _legend(ax: Axes, lines: Sequence[Any], labels: list[str], title: str) -> None:
    legend = ax.legend(lines, labels, title=title, frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    for text in legend.get_texts():
        text.set_parse_math(False)


def error_bars(rows: pd.DataFrame, figure: str, x: str | None, paths: list[str], ax: Axes | None) -> Axes:
    ax, numeric = _axes(ax), [path for path in paths if pd.api.types.is_numeric_dtype(rows[path])]
    x = x or next(iter(numeric + paths), "point")
    # A path that moves in step with the axis makes no lines of its own.
    others = [path for path in paths if path != x and rows.groupby(x)[path].nunique().max() > 1]
    lines, labels = [], []
    for values, line in rows.groupby(others, sort=False) if others else [((), rows)]:
        line = line.sort_values(x) if x in numeric else line
        places, style = (line[x], "o-") if x in numeric else (line[x].astype(str), "o")
        lines.append(ax.errorbar(places, line["mean"], line["ci95_high"] - line["mean"], fmt=style, capsize=3, markersize=4))
        labels.append(", ".join(map(str, values)))
    if others:
        _legend(ax, lines, labels, ", ".join(others))
    ax.set(xlabel=x, ylabel=f"{figure}, with its 95% interval")
    ax.grid(color=FAINT, linewidth=0.5)
    return ax


def network(run: _core.Run, ax: Axes | None) -> Axes:
    ax = _axes(ax)
    at, on, names = np.frombuffer(run.read("positions")).reshape(-1, 2), np.frombuffer(run.read("on"), "?"), run.names()
    walls, buildings = run.obstacles()
    ax.add_collection(PolyCollection(buildings, facecolors="#e6e1d8", edgecolors="#b9b0a0", linewidths=0.6))
    ax.add_collection(LineCollection(walls, colors="#8a7f6c", linewidths=2.5))
    if len(at) <= MOST_LINKED:
        links = np.unique(np.sort(np.frombuffer(run.read("links"), "i8").reshape(-1, 2)), axis=0)
        ax.add_collection(LineCollection(list(at[links]), colors=FAINT, linewidths=0.6))
    _wires(run, at, ax)
    _routes(run, at, names, ax)
    size = float(np.clip(3_000 / max(len(at), 1), 0.3, 36))
    ax.scatter(at[on, 0], at[on, 1], s=size, color=INK, linewidths=0, zorder=3)
    ax.scatter(at[~on, 0], at[~on, 1], s=size, facecolors="white", edgecolors=FAINT, zorder=3)
    for name, (x, y) in zip(names, at, strict=True) if len(at) <= MOST_NAMED else []:
        label = ax.annotate(name, (x, y), xytext=(0, 6), textcoords="offset points", ha="center", size=8, parse_math=False)
        label.set_path_effects([withStroke(linewidth=3, foreground="white")])
    ax.set(xlabel="x (m)", ylabel="y (m)", title=f"At {run.times()[0] / 1e9:g} s")
    ax.margins(0.12)
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def _wires(run: _core.Run, at: np.ndarray, ax: Axes) -> None:
    """Each has the colour of its busier direction, and a dotted line if it is down."""
    lanes = np.frombuffer(run.read("wires")).reshape(-1, 2, 5)
    ends, up, load = at[lanes[:, 0, :2].astype(int)], lanes[:, 0, 2] > 0, lanes[:, :, 3].max(axis=1)
    if len(lanes) > 0:
        width = 5 if len(lanes) <= MOST_NAMED else 1.5
        lines = LineCollection(list(ends[up]), array=100 * load[up], cmap=LOADS, clim=(0, 100), linewidths=width, zorder=1)
        ax.add_collection(lines)
        ax.add_collection(LineCollection(list(ends[~up]), colors=INK, linestyles=":", linewidths=1))
        ax.figure.colorbar(lines, ax=ax, label="load of a wire (%)", shrink=0.6)


def _routes(run: _core.Run, at: np.ndarray, names: list[str], ax: Axes) -> None:
    ends, lines, labels = np.frombuffer(run.read("flow_ends"), "i8").reshape(-1, 2), [], []
    for flow in np.flatnonzero(ends[:, 1] >= 0)[:MOST_ROUTES]:
        route = np.frombuffer(run.route(int(flow)), "i8")
        if len(route) > 1:
            lines += ax.plot(*at[route].T, linewidth=2, alpha=0.85, zorder=2)
            labels.append(f"{names[ends[flow, 0]]} → {names[ends[flow, 1]]}")
    if 0 < len(lines) <= MOST_IN_LEGEND:
        _legend(ax, lines, labels, "Routes")
