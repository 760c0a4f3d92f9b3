"""`BestAllocation`: whom to treat under a budget, and how much better that is than chance."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from autog.caveats import Caveat, warn
from autog.checks.verdicts import amount
from autog.inference.analysis import Analysis
from autog.targeting.choice import BEST, RANDOM, Choice
from autog.terms.factors import Factor
from autog.terms.syntax import Own

_MULTIPLES = (0.25, 0.5, 1, 1.5, 2)
_MOST_LEVELS = 6
_NUMBERS = ["estimate", "ci_low", "ci_high"]


class BestAllocation:
    """Made by `Fit.best_allocation`. Every number allows for the choice's use of the same data.

    Attributes:
        ids: whom to treat, the most valuable first.
        warnings: what casts doubt on the result. Asking for its value can add to them.
    """

    def __init__(self, choice: Choice, ids: pd.Series, warnings: Iterable[Caveat]) -> None:
        self._choice, self._ids = choice, ids
        self.ids: list[Any] = ids.iloc[choice.chosen].tolist()
        self.warnings = (*warnings, *warn(choice.warnings()))

    def __repr__(self) -> str:
        return f"<The best {len(self.ids):,} of {self._choice.eligible.sum():,} to treat>"

    @property
    def finding(self) -> str:
        """In words, what it gains and whether that beats a random choice."""
        rows, choice = self.gains().set_index("policy"), self._choice
        gain, lead = rows.loc[BEST, _NUMBERS], rows.loc[RANDOM, ["lead", "lead_low", "lead_high"]]
        stated = [f"{amount(a)} ({amount(b)} to {amount(c)})" for a, b, c in (gain, lead.round(7))]
        verdict = (
            "Targeting beats"
            if round(lead["lead_low"], 7) > 0
            else "The data do not show that targeting beats"
        )
        return (
            f"Treating these {len(self.ids):,} of the {choice.eligible.sum():,} considered gains "
            f"{stated[0]} in the mean. {verdict} chance: its lead over a random choice is "
            f"{stated[1]}."
        )

    def table(self) -> pd.DataFrame:
        """The effects, against treating nobody, of this and of other ways to spend as much.

        Returns:
            The table of `Fit.effects`, for the policies "best", "random", "best-connected" and
            "observed". The last is a random part of those who were treated, or they and others.

        Example:
            >>> fit.best_allocation(20, "higher", draws=50).table()["policy"].unique().tolist()
            ['best', 'random', 'best-connected', 'observed']
        """
        table = self._analysis.table(level=self._choice.options.level)
        table.attrs["warnings"] = list(self.warnings)
        return table

    def gains(self) -> pd.DataFrame:
        """How far each policy moves the mean outcome toward the goal.

        Returns:
            A row for each, with that `estimate` and its interval; its `total` over the population;
            and the best allocation's `lead` over it, from `lead_low` to `lead_high`.

        Example:
            >>> fit.best_allocation(20, "higher", draws=50).gains().shape
            (4, 8)
        """
        choice, table = self._choice, self._gains(self.table())
        behind = self._analysis.comparisons(choice.options.level).query(f"versus == {BEST!r}")
        leads = _signed(behind, -choice.targeting.sign).set_index("policy")[_NUMBERS]
        leads.columns = pd.Index(["lead", "lead_low", "lead_high"])
        total = table["estimate"] * choice.query.population.sum()
        return table.assign(total=total).join(leads, on="policy")

    def by_budget(self) -> pd.DataFrame:
        """The gain of the best and of a random choice, from a quarter of the budget to twice it.

        Returns:
            A row for each `policy` and `budget`, with its `estimate` and interval.

        Example:
            >>> fit.best_allocation(20, "higher", draws=50).by_budget()["budget"].unique().tolist()
            [5.0, 10.0, 20.0, 30.0, 40.0]
        """
        choice, chances, labels = self._choice, {}, []
        lists = choice.at_budgets([choice.targeting.budget * one for one in _MULTIPLES])
        for size, units in {len(one): one for one in lists if len(one)}.items():
            chances[f"the best {size}"] = choice.certainly(units)
            chances[f"{size} at random"] = choice.by_priority(0 * choice.cost, units)
            labels += [(name, float(choice.cost[units].sum())) for name in (BEST, RANDOM)]
        table = self._gains(choice.judge(chances).table(level=choice.options.level))
        return pd.DataFrame(labels, columns=["policy", "budget"]).join(table[_NUMBERS])

    def ranking(self) -> pd.DataFrame:
        """The chosen, and then everyone else whom other plausible coefficients would choose.

        Returns:
            Their `id`, `rank` if chosen, `cost`, the `share_of_draws` that chose them, and their
            `rank_at_estimate` in the list that the fitted coefficients choose without added error.

        Example:
            >>> fit.best_allocation(2, "higher").ranking()["rank"].head(2).tolist()
            [1, 2]
        """
        choice, share = self._choice, self._choice.share_of_draws()
        ranks = {
            name: pd.Series(range(1, len(units) + 1), units, "Int64").reindex(range(len(share)))
            for name, units in [("rank", choice.chosen), ("at", choice.chosen_at_estimate)]
        }
        columns = {"id": self._ids.to_numpy(), "rank": ranks["rank"], "cost": choice.cost}
        table = pd.DataFrame(columns).assign(share_of_draws=share, rank_at_estimate=ranks["at"])
        table = table[ranks["rank"].notna() | ranks["at"].notna() | (share > 0)]
        order = {"by": ["rank", "share_of_draws"], "ascending": [True, False]}
        return table.sort_values(**order, kind="stable", ignore_index=True)

    def profile(self) -> pd.DataFrame:
        """Who is chosen, beside the other eligible units.

        Returns:
            For the number of ties, the observed treatment and each other `term`, its mean
            among the `chosen` and the `others`, with their counts.

        Example:
            >>> fit.best_allocation(20, "higher").profile()["term"].tolist()
            ['degree()', 'a', 'x']
        """
        choice, model = self._choice, self._choice.data.model
        columns = {"degree()": model.network.degree.astype(float)}
        columns |= {
            c: choice.data.values[c] for c in model.treatment.columns + model.covariates.columns
        }
        columns |= {name: model.factor_values(Factor(Own(name)), {}) for name in self._contexts}
        columns |= {choice.targeting.cost: choice.cost} if choice.targeting.cost else {}
        is_chosen = choice.certainly(choice.chosen) > 0
        groups = {"chosen": is_chosen, "others": choice.eligible & ~is_chosen}
        values = pd.DataFrame(columns)
        table = pd.DataFrame({name: values[units].mean() for name, units in groups.items()})
        counts = {f"{name}_count": int(units.sum()) for name, units in groups.items()}
        return table.assign(is_share=values.isin([0, 1]).all(), **counts).reset_index(names="term")

    @property
    def _contexts(self) -> list[str]:
        """Their columns, but for a context of many levels."""
        model = self._choice.data.model
        levels = [
            [p.term for p in model.outcome.parameters if p.context == name] or [name]
            for name in model.spec.context
        ]
        return [term for terms in levels if len(terms) <= _MOST_LEVELS for term in terms]

    @cached_property
    def _analysis(self) -> Analysis:
        analysis = self._choice.beside_others()
        known = {warning.code for warning in self.warnings}
        self.warnings += warn(one for one in analysis.warnings if one.code not in known)
        return analysis

    def _gains(self, effects: pd.DataFrame) -> pd.DataFrame:
        rows = effects.query("estimand == 'overall' and scale == 'difference'")
        table = _signed(rows, self._choice.targeting.sign)[["policy", *_NUMBERS]]
        table.attrs = {}
        return table.reset_index(drop=True)


def _signed(rows: pd.DataFrame, sign: int) -> pd.DataFrame:
    ends = np.sort(sign * rows[["ci_low", "ci_high"]].to_numpy(), axis=1)
    return rows.assign(estimate=sign * rows["estimate"], ci_low=ends[:, 0], ci_high=ends[:, 1])
