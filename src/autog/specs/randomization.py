"""How a trial assigned its treatment."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from autog.specs.base import Name, Spec

Chance = Annotated[float, Field(gt=0, lt=1)]


class Randomization(Spec):
    """How the treatment was drawn among the `eligible`. The design-based estimates, the exact test
    and the check of this declaration rest on it."""

    ties_recorded: Literal["before", "after"]
    """Whether the ties were recorded before or after the treatment was assigned."""
    probability: Chance | Name | None = Field(default=None, union_mode="left_to_right")
    """The chance with which each person, or each cluster, was treated independently: a number or a
    column. If unset, the number treated was fixed."""
    blocks: Name | None = None
    """The column within whose levels a fixed number was treated."""
    clusters: Name | None = None
    """The column of the clusters that were assigned whole, or in the first of two stages."""
    saturation: Name | None = None
    """For two stages, the column with the chance that a person's cluster was dealt. Its members
    were then treated independently with that chance."""

    @property
    def columns(self) -> list[str]:
        named = (self.probability, self.blocks, self.clusters, self.saturation)
        return [name for name in named if isinstance(name, str)]

    @model_validator(mode="after")
    def _is_one_scheme(self) -> Self:
        if self.probability is not None and (self.blocks or self.saturation):
            raise ValueError(
                "`probability` says that draws were independent, so it takes neither `blocks` nor "
                "`saturation`. If chances differed by block, name a column of them."
            )
        if self.saturation and not self.clusters:
            raise ValueError("`saturation` needs the `clusters` to which it was dealt.")
        return self
