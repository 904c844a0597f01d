"""The `airhop` command, and the processes that do a sweep's runs."""

import json
import os
import pickle
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from . import _core
from ._protocol import Protocol, plans

# A worker finds modules where its parent does. The parent hears Ctrl-C, and ends its workers itself. A live
# run's programs are to hear it too, and would take after their hub.
_WORKER = """
import json, os, signal, sys
signal.signal(signal.SIGINT, signal.SIG_DFL if "AIRHOP_HUB" in os.environ else signal.SIG_IGN)
sys.path[:] = json.loads(sys.argv[1])
from airhop._command import serve
serve(*sys.argv[2:])
"""


@contextmanager
def worker(protocols: Sequence[type[Protocol]]) -> Iterator[tuple[str, list[str]]]:
    """The program, and its arguments, that does runs with these protocols."""
    arguments = ["-u", "-c", _WORKER, json.dumps([os.fspath(folder) for folder in sys.path])]
    if not protocols:
        yield sys.executable, arguments
        return
    # Unlike pickle, it can send a class that was typed into a notebook.
    import cloudpickle

    with tempfile.TemporaryDirectory(prefix="airhop-") as folder:
        path = os.path.join(folder, "protocols.pickle")
        with open(path, "wb") as file:
            # A process of `multiprocessing` has the script under this name, by which a worker could not import it.
            script = sys.modules.get("__mp_main__")
            is_renamed = script is not None and script.__name__ == "__mp_main__"
            if is_renamed:
                cloudpickle.register_pickle_by_value(script)
            try:
                cloudpickle.dump(list(protocols), file)
            finally:
                if is_renamed:
                    cloudpickle.unregister_pickle_by_value(script)
        yield sys.executable, [*arguments, path]


def serve(path: str | None = None) -> None:
    protocols = []
    if path is not None:
        with open(path, "rb") as file:
            protocols = pickle.load(file)
    _core.serve(plans(protocols))


def main(arguments: Sequence[str] | None = None, protocols: Sequence[type[Protocol]] = ()) -> int:
    """The whole command line, in which `--routing` can also name these protocols. Gives the exit status.

    It is for the end of a script, since it takes over Ctrl-C for good. By default, the arguments are the script's.
    """
    if isinstance(arguments, str):
        raise TypeError(f"the arguments are a list, as in {arguments.split()!r}")
    words = list(sys.argv[1:] if arguments is None else arguments)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.stdout.flush()
    with worker(protocols if words[:1] == ["sweep"] else []) as program:
        return _core.execute(["airhop", *words], plans(protocols), program)
