"""What autog raises for input that it cannot use, and what it warns with."""

import difflib
from collections.abc import Iterable


class AutogError(Exception):
    """Input that cannot be used. The message names the cause and the fix."""


class ConfigError(AutogError):
    """A setting or argument is unknown, missing or out of range."""


class DataError(AutogError):
    """A table or file cannot be used as it is."""


class FitError(AutogError):
    """The data do not determine the model's coefficients."""


class SeparationError(FitError):
    """Some terms predict a variable perfectly, so their coefficients are infinite."""


class CollinearityError(FitError):
    """A term is constant, or a combination of other terms."""


class ConvergenceError(FitError):
    """The optimizer stopped short of a maximum."""


class ImproperModelError(AutogError):
    """The parameters define no joint distribution."""


class AutogWarning(UserWarning):
    """Doubt about a result. The text never holds an id, so a report may print it."""


def suggest(name: str, known: Iterable[str], shown: int = 12) -> str:
    """A sentence that names the closest of `known`, or lists them when none is close."""
    options = [str(option) for option in known]
    if close := difflib.get_close_matches(str(name), options, n=1):
        return f"Did you mean {close[0]!r}?"
    more = ", ..." if len(options) > shown else ""
    return f"Choose from: {', '.join(options[:shown])}{more}."
