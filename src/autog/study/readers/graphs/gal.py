"""GAL: a header with the number of units, then each unit's id, neighbor count and neighbors."""

from autog.study.readers.graphs.graph import GraphFile


def parse_gal(text: str) -> GraphFile:
    header, _, body = text.strip().partition("\n")
    fields, words = header.split(), body.split()
    is_long = len(fields) > 1 and fields[0] == "0"  # 0, the count, the map, and its id column
    stated = fields[1] if is_long else "".join(fields[:1])
    file = GraphFile(id_column=fields[-1].strip('"') if is_long and len(fields) > 3 else None)
    places: dict[str, int] = {}
    lists = []
    start = 0
    while start + 1 < len(words) and words[start + 1].isdigit():
        end = start + 2 + int(words[start + 1])
        places[words[start]] = file.add_node(words[start])
        lists.append(words[start + 2 : end])
        start = end
    if start != len(words) or str(len(lists)) != stated:
        raise ValueError(
            f"the header promises {stated or 'no'} units, but the counts and neighbors stop "
            f"agreeing after {len(lists):,}"
        )
    for unit, neighbors in enumerate(lists):
        for neighbor in neighbors:
            if neighbor not in places:
                places[neighbor] = file.add_node(neighbor)
            file.add_edge((unit, places[neighbor]), {}, False)
    return file
