"""The options of a search for the best allocation."""

from typing import Literal

from pydantic import Field

from autog.specs.base import Name, Spec


class Targeting(Spec):
    """Whom to treat under a budget."""

    budget: float = Field(gt=0)
    """How many can be treated, or with `cost` how much can be spent."""
    goal: Literal["lower", "higher"]
    """Whether a `lower` or a `higher` outcome is better."""
    cost: Name | None = None
    """The column with what it costs to treat each unit."""

    @property
    def sign(self) -> int:
        """Times a change in the outcome, this gives a gain."""
        return 1 if self.goal == "higher" else -1
