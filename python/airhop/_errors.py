"""Exceptions and warnings. Their words are the command line's."""

import os
import sys
import warnings


class InputError(ValueError):
    """A scenario, a setting or an action cannot be used. The message names the place and the cause."""


class SweepError(RuntimeError):
    """Some of a sweep's runs failed, or its folder cannot be written. The finished runs are kept."""


class ProtocolError(RuntimeError):
    """A protocol raised an exception, which is this one's `__cause__`. The run cannot go on."""

    def __init__(self, message: str, node: int | None = None, time: float | None = None) -> None:
        super().__init__(message)
        self.node = node
        """The node's row."""
        self.time = time
        """The simulated time, in seconds."""


class ScenarioWarning(UserWarning):
    """Something is legal, but probably unmeant."""


def warn(text: str) -> None:
    """Warns at the line of the user's own that led here."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(text.strip().removeprefix("warning: "), ScenarioWarning, stacklevel=level)
