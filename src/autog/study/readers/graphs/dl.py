"""UCINET's DL: a header of keywords, then the data as a matrix, pairs or lists of neighbors."""

import re
from collections.abc import Iterator

from autog.study.readers.graphs.graph import GraphFile

_WORD = re.compile(r'"([^"]*)"|([^\s,]+)')
_HEADING = re.compile(r"(?i)\b((?:(?:row|col|column|matrix|level)\s+)?labels|data)\s*:")
_EMBEDDED = r"(?i)\b(?:(row|col|column)\s+)?labels\s*[=:]?\s*embedded:?|\bembedded\b:?"
_SETTING = r"\b(n|nm|nr|nc|format|diagonal)\b[\s=,]*(\w+)"
_FORMATS = {"fm": "fullmatrix", "el1": "edgelist1", "nl1": "nodelist1"}
_FORMATS |= {"lh": "lowerhalf", "uh": "upperhalf", "edgelist": "edgelist1", "nodelist": "nodelist1"}
_Tie = tuple[str, str, str, int]  # two nodes, the weight or "", and the number of the matrix


def parse_dl(text: str) -> GraphFile:
    split = re.split(r"(?i)\bdata\s*:", text, maxsplit=1)
    if len(split) < 2 or not re.match(r"(?i)\s*dl\b", text):
        raise ValueError("a DL file starts with DL and has a line `data:`")
    header, body = split
    sides = {side[:3].lower() for side in re.findall(_EMBEDDED, header)}
    settings, lists = _read_header(re.sub(_EMBEDDED, " ", header))
    size = int(settings.get("n") or settings.get("nr") or 0)
    layout = _FORMATS.get(settings.get("format", "fm"), settings.get("format", ""))
    if layout not in _FORMATS.values() or int(settings.get("nc", size)) != size or not size:
        raise ValueError(
            "it needs `n`, one set of people, and the format fullmatrix, lowerhalf, upperhalf, "
            "edgelist1 or nodelist1"
        )
    labels = lists.get("labels") or lists.get("row") or lists.get("col") or []
    if len(labels) not in (0, size) or lists.get("col", labels) != labels:
        raise ValueError(f"it needs {size:,} labels, the same for rows and columns")
    count = int(settings.get("nm", 1))
    if "list" in layout:
        ties = list(_listed(body, layout))
    else:
        has_diagonal = settings.get("diagonal", "present") != "absent"
        embedded, ties = _matrices(_words(body), layout, size, count, has_diagonal, sides)
        labels = labels or embedded

    file = GraphFile()
    if sides and "list" in layout:
        labels = labels or [*dict.fromkeys(node for tie in ties for node in tie[:2])]
    for number in range(len(labels) or size):
        file.add_node(str(number + 1), {"label": labels[number]} if labels else None)
    places = {name.lower(): i for i, name in enumerate(labels if sides else file.ids)}
    places |= {name: i for i, name in enumerate(labels if sides else [])}
    names = lists.get("mat") or lists.get("lev") or []
    is_weighted = any(weight for _, _, weight, _ in ties)
    for source, target, weight, matrix in ties:
        one, other = (places.get(node, places.get(node.lower())) for node in (source, target))
        if one is None or other is None:
            raise ValueError(f"{source[:40]!r} or {target[:40]!r} is not among its {size:,} nodes")
        name = names[matrix] if matrix < len(names) else str(matrix + 1)
        attributes = {"weight": weight or "1"} if is_weighted else {}
        file.add_edge((one, other), attributes, layout.endswith("half"), name)
    return file


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]


def _read_header(header: str) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The settings, and the lists of labels by the start of their heading."""
    settings, *rest = _HEADING.split(header)
    lists = {}
    for heading, content in zip(rest[::2], rest[1::2], strict=True):
        labels, *later = re.split(r"(?i)\b(?=(?:format|diagonal|nm)\s*=)", content)
        settings += " ".join(["", *later])
        if labels.strip():
            lists["labels" if heading.lower() == "labels" else heading[:3].lower()] = _words(labels)
    return dict(re.findall(_SETTING, settings.lower())), lists


def _listed(body: str, layout: str) -> Iterator[_Tie]:
    matrix = 0
    for words in filter(None, map(_words, body.splitlines())):
        if words in (["!"], ["|"]):
            matrix += 1
        elif layout == "nodelist1":
            yield from ((words[0], other, "", matrix) for other in words[1:])
        elif len(words) > 3:
            raise ValueError(f"a line has {len(words)} values; put labels with spaces in quotes")
        elif len(words) > 1:
            yield words[0], words[1], "".join(words[2:]), matrix


def _matrices(
    words: list[str], layout: str, size: int, count: int, has_diagonal: bool, sides: set[str]
) -> tuple[list[str], list[_Tie]]:
    """The embedded labels if any, and the nonzero cells."""
    by_row, by_column = bool(sides & {"", "row"}), bool(sides & {"", "col"})
    numbers = [str(number + 1) for number in range(size)]
    ties: list[_Tie] = []
    rows: list[str] = []
    at = 0
    for matrix in range(count):
        columns, at = (words[at : at + size], at + size) if by_column else ([], at)
        rows, cells = [], []
        for i in range(size):
            span = {"lowerhalf": range(i + 1), "upperhalf": range(i, size)}.get(layout, range(size))
            places = [j for j in span if has_diagonal or j != i]
            rows += words[at : at + by_row]
            values, at = words[at + by_row : at + by_row + len(places)], at + by_row + len(places)
            cells += [(i, j, cell) for j, cell in zip(places, values, strict=False) if cell != "0"]
        if at > len(words):
            break
        rows, columns = rows or columns or numbers, columns or rows or numbers
        ties += [(rows[i], columns[j], cell, matrix) for i, j, cell in cells]
    if at != len(words):
        raise ValueError(f"its header promises {at:,} values or more, but it has {len(words):,}")
    return rows if sides else [], ties
