"""Which of a column's levels are people's ids, such as a seed's or a household head's."""

import re

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from autog.arrays import Ints, Mask
from autog.ids import TEXT, in_any_script, positions
from autog.study.readers.identifiers import without_leading_zeros

_NAMES_A_PERSON = re.compile(
    r"(.*[\W_])?((seed|recruiter|referrer|head)([\W_]?(id|no|number))?"
    r"|(mother|father|parent|partner|index|ego|leader)[\W_]?id)",
    re.IGNORECASE,
)
_UNLIKELY, _VERY_UNLIKELY = 0.05, 0.001


class Roster:
    """Everyone's id, and the ties among those who were kept."""

    def __init__(self, ids: pd.Series, ties: pd.DataFrame) -> None:
        self.ids = ids
        self._plain = _plain(ids)
        self._ties = ties

    def id_levels(self, column: pd.Series) -> list[str]:
        """The levels to treat as ids. `column` is a Categorical of text, row for row with `ids`."""
        levels = in_any_script(pd.Series(column.cat.categories, dtype=TEXT))
        plain = _plain(levels)
        person = positions(plain, self._plain)
        found = person >= 0
        # A number or an initial can equal an id by accident. Other text hardly can.
        telling = ~in_any_script(plain).str.fullmatch(r"-?[\d.]+|\D{1,2}").to_numpy(bool)
        if (~telling & found).sum() >= max((~telling).sum() / 2, 1) and self._are_ids(
            column, plain, np.where(telling, -1, person)
        ):
            return list(levels)
        if (telling & found).sum() >= len(levels) / 2:
            return list(levels)
        return list(levels[telling & (found | self._look_like_ids(levels))])

    def _look_like_ids(self, levels: pd.Series) -> Mask:
        """A recruiter may have an id like everyone's, such as P7076, and no row in the table."""
        coded = (levels.str.contains(r"\d\d") & levels.str.contains(r"[^\W\d]")).to_numpy(bool)
        if not coded.any():
            return coded
        return np.asarray(coded & (positions(_shape(levels), _shape(self.ids)) >= 0))

    def _are_ids(self, column: pd.Series, plain: pd.Series, person: Ints) -> bool:
        """`person` has the position of the person whose id each level equals, or -1."""
        numbers = np.sort(pd.to_numeric(plain[person >= 0], errors="coerce").to_numpy(float))
        named = bool(_NAMES_A_PERSON.fullmatch(str(column.name)))
        if numbers[-1] <= 1.1 * len(plain):
            # Villages 1 to 20 equal ids, and if people were dealt out in turn, hold those people.
            return named and self._hold_their_people(column, person)
        return named or self._hit_sparse_ids(numbers) or self._hold_their_people(column, person)

    def _hit_sparse_ids(self, numbers: np.ndarray) -> bool:
        """Whether so few numbers are ids that these would not be by chance. A run counts once."""
        largest = pd.to_numeric(self._plain, errors="coerce").max()
        density = len(self.ids) / max(largest, len(self.ids))
        return bool(density ** (1 + (np.diff(numbers) > 1).sum()) < _VERY_UNLIKELY)

    def _hold_their_people(self, column: pd.Series, person: Ints) -> bool:
        """Whether the person of each id is in its level, or tied to it, beyond chance."""
        size, matched = len(self.ids), np.flatnonzero(person >= 0)
        level = column.cat.codes.to_numpy(np.int64)
        source, target = (positions(self._ties[end], self.ids) for end in ("source", "target"))
        within = level * size + np.arange(size)
        beside = np.concatenate([level[source] * size + target, level[target] * size + source])
        for pairs in (within, np.union1d(within, beside)):
            hits = int(np.isin(matched * size + person[matched], pairs).sum())
            chance = np.isin(pairs // size, matched).sum() / size / len(matched)
            limit = _UNLIKELY if hits == len(matched) else _VERY_UNLIKELY
            if hits >= len(matched) / 2 and bdtrc(hits - 1, len(matched), chance) < limit:
                return True
        return False


def _plain(texts: pd.Series) -> pd.Series:
    """A column that was read as numbers has lost the leading zeros that the ids keep."""
    return without_leading_zeros(texts.astype(TEXT).str.normalize("NFC").str.lower())


def _shape(texts: pd.Series) -> pd.Series:
    return in_any_script(texts.astype(TEXT).str.lower()).str.replace(r"\d", "9", regex=True)
