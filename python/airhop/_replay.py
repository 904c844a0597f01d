"""A scenario and its commands define one history, so what a run did not count can be had by running it again."""

from collections.abc import Sequence

from . import _core
from ._inputs import Loaded
from ._progress import Progress


def replay(
    loaded: Loaded, now_ns: int, digest: str, tables: Sequence[str], series_step: float | None, threads: int | None = None
) -> _core.Run:
    run = loaded.scenario.start(None, tables, series_step, threads)
    with Progress("running again") as progress:
        run.run_until_ns(now_ns, progress)
    if run.digest() != digest:
        raise RuntimeError(
            "the same scenario and seed gave another result this time: its protocol must draw from node.random() alone, "
            "and keep all its state in its own object"
        )
    return run
