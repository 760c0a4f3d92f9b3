"""What autog raises for input that it cannot use, and what it warns with."""

import difflib
import re
from collections.abc import Iterable, Mapping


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


class NotApplicableError(FitError):
    """An estimator does not suit these data, or this question.

    `statistics` holds any numbers that it can give all the same.
    """

    def __init__(self, reason: str, statistics: Mapping[str, float] | None = None) -> None:
        super().__init__(reason)
        self.statistics = statistics or {}


class ImproperModelError(AutogError):
    """The parameters define no joint distribution."""


class AutogWarning(UserWarning):
    """A reason to distrust a result. The text never holds an id, so a report may print it."""

    @property
    def code(self) -> str | None:
        """Its kind, such as "overdispersed"."""
        return getattr(self.args[0], "code", None)


def suggest(name: object, known: Iterable[object], shown: int = 12) -> str:
    """A sentence that corrects a slip of typing, or else lists the choices and favors none.

    The nearest spelling is often the opposite meaning: employed and unemployed, HIV+ and HIV-.
    """
    typed, options = str(name), [str(option) for option in known]
    slips = [option for option in options if _is_slip(typed.casefold(), option.casefold())]
    if len(slips) == 1:
        return f"Did you mean {slips[0]!r}?"
    nearest = difflib.get_close_matches(typed, options, shown, cutoff=0)
    more = ", ..." if len(options) > shown else ""
    return f"Choose from: {', '.join(repr(o) for o in options if o in nearest)}{more}."


def _is_slip(typed: str, option: str) -> bool:
    """Whether they differ only in spacing, or in one letter or swap that is not a word's first."""
    if re.sub(r"[\s_]", "", typed) == re.sub(r"[\s_]", "", option):
        return True
    start = next(
        (k for k, (a, b) in enumerate(zip(typed, option, strict=False)) if a != b),
        min(len(typed), len(option)),
    )
    if not typed[:start][-1:].isalpha():
        return False
    one, other = typed[start:], option[start:]
    while one and other and one[-1] == other[-1]:
        one, other = one[:-1], other[:-1]
    is_swap = len(one) == 2 and one == other[::-1]
    return (one + other).isalpha() and (is_swap or max(len(one), len(other)) == 1)
