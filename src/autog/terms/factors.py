"""A factor of a term, bound to the weights or the curve that give its values."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from autog.network.weights import Weights
from autog.terms.syntax import Expression

INTERCEPT = "Intercept"


@dataclass(frozen=True)
class Factor:
    """A `column`, summed over neighbors if it has `weights`, then put through `transform`.

    With `summand`, that function of the column is what is summed.

    A factor without a column is fixed: the model holds its values under its name. If it indicates
    a level of a context, `context` names that.
    """

    expression: Expression
    column: str | None = None
    weights: Weights | None = None
    transform: Callable[[Any], Any] | None = field(default=None, compare=False)
    context: str | None = None
    summand: Callable[[Any], Any] | None = field(default=None, compare=False)

    def summed(self, values: Any) -> Any:
        return values if self.summand is None else self.summand(values)

    @cached_property
    def name(self) -> str:
        return str(self.expression)


Term = tuple[Factor, ...]


def term_name(term: Term) -> str:
    return ":".join(factor.name for factor in term) or INTERCEPT


def context_of(term: Term) -> str | None:
    """The context, if the term is the indicator of one of its levels."""
    return term[0].context if len(term) == 1 else None
