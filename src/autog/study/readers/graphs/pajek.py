"""Pajek's .net and .paj. networkx reads neither lists of neighbors nor several networks."""

import re

from autog.study.readers.graphs.graph import GraphFile

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[+-]?[\d.]+([eE][+-]?\d+)?")
_TIES = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_ABOUT_VERTICES = ("partition", "vector", "permutation", "cluster", "hierarchy")


def parse_pajek(text: str) -> GraphFile:
    file = GraphFile()
    networks, size, first, in_network = 0, 0, 0, True
    for (section, *heading), lines in _sections(text):
        if section in ("network", *_ABOUT_VERTICES):
            in_network = section == "network"
        elif not in_network:
            continue
        elif section == "vertices":
            if len(heading) > 1 and heading[1] != "0":
                raise ValueError("it is a two-mode network; for shared groups, use `group`")
            networks, size, first = networks + 1, int(heading[0]), len(file.ids)
            _add_vertices(file, size, lines)
        elif section in _TIES:
            relation = " ".join(heading).lstrip(": ").partition(" ")
            name = relation[2] or relation[0]
            name = f"{networks} {name}".strip() if networks > 1 or not name else name
            for source, target, weight, own in _ties(section, lines, size):
                ends = first + _place(source, size), first + _place(target, size)
                attributes = {"weight": weight} if weight else {}
                file.add_edge(ends, attributes, section.startswith("edges"), own or name)
        else:
            raise ValueError(f"it has the unknown section *{section}")
    if not networks:
        raise ValueError("it has no *Vertices, so it is no Pajek file")
    if any(file.edges):
        file.edges = [attributes or {"weight": "1"} for attributes in file.edges]
    return file


def _sections(text: str) -> list[tuple[list[str], list[list[str]]]]:
    """The words of each heading, and of the lines under it."""
    sections: list[tuple[list[str], list[list[str]]]] = []
    for line in map(str.strip, text.splitlines()):
        if not line or line[0] in "%#":
            continue
        words = [quoted or bare for quoted, bare in _WORD.findall(line.lstrip("*"))]
        if line[0] == "*":
            sections.append(([words[0].lower(), *words[1:]], []))
        elif sections:
            sections[-1][1].append(words)
        else:
            raise ValueError("it does not start with *Vertices, so it is no Pajek file")
    return sections


def _add_vertices(file: GraphFile, size: int, lines: list[list[str]]) -> None:
    labels = {_place(words[0], size): words[1] for words in lines if len(words) > 1}
    for place in range(size):
        file.add_node(str(place + 1), {"label": labels[place]} if place in labels else None)


def _place(number: str, size: int) -> int:
    if not number.isdigit() or not 1 <= int(number) <= size:
        raise ValueError(f"{number[:40]!r} is no vertex from 1 to {size:,}")
    return int(number) - 1


def _ties(section: str, lines: list[list[str]], size: int) -> list[tuple[str, str, str, str]]:
    """Each tie's two vertices, and its weight and relation if its line has them."""
    if section == "matrix":
        cells = [cell for words in lines for cell in words]
        if len(cells) != size * size:
            raise ValueError(f"its matrix has {len(cells):,} cells for {size:,} vertices")
        return [
            (str(i // size + 1), str(i % size + 1), cell, "")
            for i, cell in enumerate(cells)
            if cell != "0" and float(cell)
        ]
    if section.endswith("list"):
        return [(words[0], other, "", "") for words in lines for other in words[1:]]
    ties = []
    for words in lines:
        relation = words.pop(0)[:-1] if words[0].endswith(":") else ""
        source, target, weight, *_ = *words, "", ""
        ties.append((source, target, weight if _NUMBER.fullmatch(weight) else "", relation))
    return ties
