"""The families of distributions that a variable can follow, one module each.

Nothing outside this package asks which family a variable has. It asks the family.
The config reads this package, so it imports neither pandas nor numba.
"""

from autog.errors import ConfigError, DataError, suggest
from autog.families import (
    binary,
    binomial,
    categorical,
    gaussian,
    negative_binomial,
    ordinal,
    poisson,
)
from autog.families.base import Family, ObservedColumn, Values, Variable
from autog.levels import are_plain_arms

__all__ = ["FAMILIES", "Family", "Values", "Variable", "as_family", "family_for"]

# Each family is instantiated here, so one that omits a method fails at import.
FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        binary.Binary(),
        categorical.Categorical(),
        gaussian.Gaussian(),
        poisson.Poisson(),
        binomial.Binomial(),
        negative_binomial.NegativeBinomial(),
        ordinal.Ordinal(),
    )
}


def as_family(declared: str | Family) -> Family:
    """The family that a user named, or gave with its options."""
    if isinstance(declared, Family):
        return declared
    if not isinstance(declared, str) or declared not in FAMILIES:
        raise ConfigError(f"{declared!r} is not a family. {suggest(str(declared), FAMILIES)}")
    return FAMILIES[declared]


def family_for(
    name: str, role: str, declared: Family | None, column: ObservedColumn | None
) -> Family:
    """The declared family if it suits the role, or else the one that the column suggests."""
    if declared is not None:
        if role not in declared.roles:
            suitable = [one.name for one in FAMILIES.values() if role in one.roles]
            raise ConfigError(
                f"The {role} {name!r} cannot be {declared.name}. {suggest('', suitable)}"
            )
        return declared
    if column is None:
        return binary.Binary()
    if role == "treatment":
        has_arms = not column.holds_numbers and are_plain_arms(column.levels()[1])
        return categorical.Categorical() if has_arms else binary.Binary()
    family = inferred_family(column.level_count, column.holds_numbers)
    if isinstance(family, categorical.Categorical) and column.level_count > 2 and column.is_mixed:
        raise DataError(
            f"Column {name!r} is neither numbers nor text. Convert it, for example with "
            "pandas.to_numeric."
        )
    return family


def inferred_family(level_count: int, holds_numbers: bool) -> Family:
    """Two values are binary, other numbers Gaussian, and the rest categorical."""
    if level_count <= 2:
        return binary.Binary()
    return gaussian.Gaussian() if holds_numbers else categorical.Categorical()
