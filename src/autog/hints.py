"""What a message offers the user to type. It must be safe to paste unread."""

import re

_PLAIN = re.compile(r"-?[\w./][\w./-]*")


def quoted(text: str) -> str:
    """`text` as a config reads it back: bare if that is safe, else in quotes."""
    if _PLAIN.fullmatch(text) and text.lower() != "null":
        return text
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in escaped) + '"'


def with_article(kind: str) -> str:
    """For the name of a family."""
    return f"{'an' if kind[0] in 'aeiou' else 'a'} {kind}"
