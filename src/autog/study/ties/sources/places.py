"""What ties from polygons and from coordinates share."""

from autog.caveats import Caveat
from autog.study.readers.table import RawTable


def warn_of_unplaced(table: RawTable, count: int, place: str) -> None:
    if count:
        table.warn(
            Caveat(
                "no_place",
                "{count:,} people have no {place} in {file}, so they have no ties from it.",
                "Give them a place, or leave them out with `units.keep`.",
                count=count,
                place=place,
                file=table.path.name,
            )
        )
