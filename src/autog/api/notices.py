"""Passing doubts on to the user."""

import warnings
from collections.abc import Iterable
from inspect import currentframe
from pathlib import Path

from autog.errors import AutogWarning

_PACKAGE = str(Path(__file__).parents[1])


def warn(doubts: Iterable[str]) -> tuple[str, ...]:
    """Warn of each doubt at the user's own line, and return them for keeping."""
    depth, frame = 1, currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        depth, frame = depth + 1, frame.f_back
    kept = tuple(dict.fromkeys(doubts))
    for doubt in kept:
        warnings.warn(doubt, AutogWarning, stacklevel=depth)
    return kept
