"""The names of a column's levels, and which of them mean yes and no."""

from typing import Any

from autog.errors import DataError

YES_NO = {
    **dict.fromkeys(["1", "yes", "y", "true", "t", "positive", "pos"], 1.0),
    **dict.fromkeys(["0", "no", "n", "false", "f", "negative", "neg"], 0.0),
}
# A column of one of these pairs is a term by its name alone: `x`, not `x[yes]`.
_NO_AND_YES = (("0", "1"), ("false", "true"), ("no", "yes"), ("negative", "positive"))
_COMPARISON_ARMS = {"control", "none", "nothing", "placebo", "untreated", "usual care", "waitlist"}


def level_name(level: object) -> str:
    return str(int(level)) if isinstance(level, float) and level.is_integer() else str(level)


def yes_no_meanings(levels: list[Any]) -> dict[Any, float] | None:
    """1 or 0 for each level, if all are words for yes or no."""
    if not all(_word(level) in YES_NO for level in levels):
        return None
    return {level: YES_NO[_word(level)] for level in levels}


def _word(level: object) -> str:
    return level_name(level).strip().lower()


def spelled_alike(levels: list[Any]) -> list[Any]:
    """The levels that differ from another only in case or in spaces around them."""
    words = list(map(_word, levels))
    return [level for level, word in zip(levels, words, strict=True) if words.count(word) > 1]


def is_comparison_arm(level: object) -> bool:
    return _word(level) in _COMPARISON_ARMS


def are_plain_arms(levels: list[Any]) -> bool:
    """Undeclared arms must be plain to see, since "yes, no, refused" are none."""
    has_yes_or_no = any(_word(level) in YES_NO for level in levels)
    return len(levels) > 2 and any(map(is_comparison_arm, levels)) and not has_yes_or_no


def misplaced_comparison(arms: list[Any]) -> Any:
    """An arm such as "control", if the first is none."""
    return None if is_comparison_arm(arms[0]) else next(filter(is_comparison_arm, arms), None)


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
        remedy += (
            ", or cut an amount at a threshold. Make any code for an unknown answer missing. To "
            "keep every value, declare it in families: a treatment's arms as 'categorical', a "
            "dose as 'gaussian', or an outcome's scale as 'ordinal'"
        )
    return DataError(f"Column {name!r} must be 0/1 or yes/no, but holds {shown}. {remedy}.")
