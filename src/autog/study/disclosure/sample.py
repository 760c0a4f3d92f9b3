"""One model's columns that have levels, and how many people hold each level."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from autog.families import FAMILIES
from autog.policies.rules import AmongLevels, AsObserved, Fixed, InRange
from autog.study.cleaned import CleanedTies, CleanedUnits
from autog.study.config import ID, ModelConfig, PolicyConfig, StudyConfig
from autog.study.disclosure.ids import Roster
from autog.study.policies import policy_rule
from autog.study.readers.numbers import number_text


@dataclass(frozen=True)
class ModelSample:
    """Columns are Categoricals of text over everyone in the people table, the kept first."""

    study: StudyConfig
    model: ModelConfig
    units: CleanedUnits
    ties: CleanedTies

    @cached_property
    def roster(self) -> Roster:
        ids = pd.concat([self.units.units[ID], self.units.excluded[ID]], ignore_index=True)
        return Roster(ids, self.ties.ties)

    @cached_property
    def columns(self) -> dict[str, pd.Series]:
        """Those whose levels a result can name."""
        chosen_by = [policy.column for policy in self.study.policies.values() if policy.levels]
        columns = {}
        for name, variable in self.units.summary["variables"].items():
            family = FAMILIES[variable["family"]]
            # Of three or more clusters, only the number is given.
            is_only_counted = variable["role"] == "clusters" and family.holds == "levels"
            if name in self.study.subgroups + chosen_by or (
                family.has_levels and not is_only_counted
            ):
                kept, excluded = self.units.units[name], self.units.excluded[name]
                both = pd.concat(
                    [as_levels(part).astype(object) for part in (kept, excluded)], ignore_index=True
                )
                order = [*as_levels(kept).cat.categories, *as_levels(excluded).cat.categories]
                columns[name] = both.astype(pd.CategoricalDtype(list(dict.fromkeys(order))))
        return columns

    @cached_property
    def sources(self) -> dict[str, pd.Series]:
        if self.units.sources is None:
            return {}
        table = self.units.sources.reindex(self.roster.ids).reset_index(drop=True)
        return {name: table[name] for name in table}

    def counts(self, name: str, among: pd.Series | None = None) -> pd.Series:
        """The kept people in each level, the reference first."""
        kept = self.columns[name].iloc[: len(self.units.units)]
        return (kept if among is None else kept[among.to_numpy()]).value_counts(sort=False)

    def policy_counts(self, policy: PolicyConfig) -> pd.Series:
        """The counts of the eligible that add up to the share that a policy treats."""
        eligible = self.units.units[self._flag(self.study.eligible)]
        match policy_rule(policy):
            case AsObserved():
                return eligible[self.model.treatment].value_counts()
            case Fixed(column) | AmongLevels(column) if policy.column:
                return eligible[column].value_counts()
            case InRange(column, at_least, below) if policy.column:
                return eligible[column].between(at_least, below, "left").value_counts()
        return pd.Series([], dtype=int)

    def fitted(self) -> pd.Series:
        """Whose outcomes the coefficients rest on."""
        return self._flag(self.model.at_risk) & (self._tied | (self.model.isolates == "include"))

    def averaged(self) -> list[pd.Series]:
        """Whom the effects are averaged over: the population, and its eligible part."""
        population = self.study.population
        chosen = self._flag(None if population in ("connected", "all") else population)
        chosen &= self._flag(self.model.at_risk) & (self._tied | (population != "connected"))
        return [chosen, chosen & self._flag(self.study.eligible)]

    @cached_property
    def _tied(self) -> pd.Series:
        ids = self.units.units[ID]
        return pd.Series(self.ties.degrees(ids) > 0, index=ids.index)

    def _flag(self, name: str | None) -> pd.Series:
        units = self.units.units
        return units[name] == 1 if name else pd.Series(True, index=units.index)


def as_levels(values: pd.Series) -> pd.Series:
    """A cleaned column as a Categorical of the text by which results name its levels."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values
    return values.astype("category").cat.rename_categories(number_text)


def is_yes_no(column: pd.Series) -> bool:
    return set(column.cat.categories) <= {"0", "1"}
