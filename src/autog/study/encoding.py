"""Bytes to text, for files saved by any editor or spreadsheet."""

import codecs
import math
import re
from collections import Counter
from itertools import islice

from charset_normalizer import from_bytes

from autog.caveats import Caveat

_UNICODE = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
_ACCEPTED = [*_UNICODE, "cp1252"]
# The library reads a byte-order mark itself, and has these names for text without one.
_LIBRARY_NAMES = {
    "utf-8-sig": ["utf_8"],
    "utf-16": ["utf_16", "utf_16_le"],
    "utf-32": ["utf_32", "utf_32_le"],
}
_SAMPLE_SIZE = 6


def decode(raw: bytes, file: str, encoding: str | None = None) -> tuple[str, list[Caveat]]:
    """The text with Unix line ends, and a warning if its code page is a guess.

    Raises UnicodeError.
    """
    stated = encoding and codecs.lookup(encoding).name
    allowed = _LIBRARY_NAMES.get(stated, [stated]) if stated else _ACCEPTED
    # A table is no prose, so no share of digits and symbols rules an encoding out.
    match = from_bytes(
        raw, cp_isolation=allowed, threshold=math.inf, preemptive_behaviour=False
    ).best()
    if match is None:
        raise UnicodeError(f"it is not {encoding or 'Unicode or Windows-1252'}")
    text = str(match)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    is_sure = stated or match.encoding in _UNICODE or text.isascii()
    return text, [] if is_sure else [_guessed(text, file)]


def _guessed(text: str, file: str) -> Caveat:
    """A word may be someone's name, so the public text shows single characters alone."""
    lines = islice((line for line in text.split("\n") if not line.isascii()), 1000)
    cells = (cell.strip() for line in lines for cell in re.split(r'[,;:|\t"]', line))
    words = Counter(cell[:40] for cell in cells if not cell.isascii())
    characters = Counter(c for word in words.elements() for c in word if not c.isascii())
    return Caveat(
        "guessed_encoding",
        "{file} was read as Windows-1252, not Unicode, which gave characters such as {shown}.",
        "Save it as UTF-8. For a data file you can instead set `encoding`: cp1252 if they are "
        "right, or another such as cp1251, mac-roman or utf-8.",
        file=file,
        shown=" ".join(sorted(c for c, _ in characters.most_common(_SAMPLE_SIZE))),
        private="It reads: " + ", ".join(repr(w) for w, _ in words.most_common(_SAMPLE_SIZE)),
    )
