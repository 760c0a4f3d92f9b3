"""What a message offers the user to type. It must be safe to paste unread."""

import difflib
import re
from collections.abc import Iterable

_SHOWN = 12
_PLAIN = re.compile(r"-?[\w./][\w./-]*")


def quoted(text: str) -> str:
    """`text` as a config reads it back: bare if that is safe, else in quotes."""
    if _PLAIN.fullmatch(text) and text.lower() != "null":
        return text
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped) + '"'


def suggest_safely(name: object, known: Iterable[object]) -> str:
    """A sentence that corrects a slip of typing, or else lists the choices and favors none.

    The nearest spelling is often the opposite meaning: employed and unemployed, HIV+ and HIV-.
    """
    typed, options = str(name), [str(option) for option in known]
    slips = [option for option in options if _is_slip(typed.casefold(), option.casefold())]
    if len(slips) == 1:
        return f"Did you mean {slips[0]!r}?"
    nearest = difflib.get_close_matches(typed, options, _SHOWN, cutoff=0)
    more = ", ..." if len(options) > _SHOWN else ""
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
