"""The names of a column's levels, and which of them mean yes and no."""

from typing import Any

from autog.errors import DataError

YES_NO = {
    **dict.fromkeys(["1", "yes", "y", "true", "t", "positive", "pos"], 1.0),
    **dict.fromkeys(["0", "no", "n", "false", "f", "negative", "neg"], 0.0),
}
# A column of one of these pairs is a term by its name alone: `x`, not `x[yes]`.
_NO_AND_YES = (("0", "1"), ("false", "true"), ("no", "yes"), ("negative", "positive"))


def level_name(level: object) -> str:
    return str(int(level)) if isinstance(level, float) and level.is_integer() else str(level)


def yes_no_meanings(levels: list[Any]) -> dict[Any, float] | None:
    """1 or 0 for each level, if all are words for yes or no."""
    if not all(_word(level) in YES_NO for level in levels):
        return None
    return {level: YES_NO[_word(level)] for level in levels}


def _word(level: object) -> str:
    return level_name(level).strip().lower()


def yes_no_levels(levels: list[Any]) -> tuple[Any, Any] | None:
    """The (no, yes) levels if the column is plainly 0/1 or yes/no; one may be unobserved."""
    spelled = {_word(level): level for level in levels}
    for no, yes in _NO_AND_YES:
        if len(spelled) == len(levels) and spelled.keys() <= {no, yes}:
            unobserved = (0, 1) if no == "0" else (no, yes)
            return spelled.get(no, unobserved[0]), spelled.get(yes, unobserved[1])
    return None


def not_yes_no(name: str, levels: list[Any]) -> DataError:
    shown = ", ".join(map(level_name, levels[:4])) + (", ..." if len(levels) > 4 else "")
    remedy = "Recode it so that 1 is the level that counts"
    if len(levels) > 2:
        remedy += ", or cut an amount at a threshold. Make any code for an unknown answer missing"
    return DataError(f"Column {name!r} must be 0/1 or yes/no, but holds {shown}. {remedy}.")
