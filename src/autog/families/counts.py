"""What the families of counts have in common."""

import numpy as np

from autog.arrays import Floats, Ints
from autog.errors import DataError
from autog.families.base import Family, ObservedColumn
from autog.limits import MAX_COUNT


class CappedCount:
    """For a family of counts from 0 to `cap`, whose mean is proportional to an `exposure`."""

    cap: int | None
    exposure: str | None

    def decode(self, columns: list[Floats]) -> Ints:
        return columns[0].astype(int)

    @property
    def numerical_cap(self) -> int:
        return self.cap or MAX_COUNT

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, float(self.numerical_cap)

    @property
    def size_column(self) -> str | None:
        return self.exposure

    def offset(self, sizes: Floats | None) -> Floats | None:
        return None if sizes is None else np.log(sizes)


def count_values(column: ObservedColumn, family: Family) -> Floats:
    values = column.numbers()
    if (values < 0).any() or (values != np.round(values)).any():
        raise DataError(
            f"Column {column.name!r} is declared {family.name}, so it must hold counts: 0, 1, 2..."
        )
    return values
