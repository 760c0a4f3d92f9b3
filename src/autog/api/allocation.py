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

_MULTIPLES = (0.25, 0.5, 1, 1.5, 2)
_NUMBERS = ["estimate", "ci_low", "ci_high"]


class BestAllocation:
    """Made by `Fit.best_allocation`. Every number allows for the choice's use of the same data.

    Attributes:
        ids: whom to treat, the most valuable first.
        warnings: what casts doubt on the result.
    """

    def __init__(self, choice: Choice, ids: pd.Series, warnings: Iterable[Caveat]) -> None:
        self._choice, self._ids, self._of_fit = choice, ids, tuple(warnings)
        self.ids: list[Any] = ids.iloc[choice.chosen].tolist()

    def __repr__(self) -> str:
        return f"<The best {len(self.ids):,} to treat. {self.finding}>"

    @cached_property
    def warnings(self) -> tuple[Caveat, ...]:
        return (*self._of_fit, *warn(self._analysis.warnings))

    @property
    def finding(self) -> str:
        """In words, what it gains and whether that beats a random choice."""
        rows = self.gains().set_index("policy")
        gain, lead = rows.loc[BEST, _NUMBERS], rows.loc[RANDOM, ["lead", "lead_low", "lead_high"]]
        stated = [f"{amount(a)} ({amount(b)} to {amount(c)})" for a, b, c in (gain, lead)]
        verdict = "beats" if lead["lead_low"] > 0 else "cannot be shown to beat"
        return f"It gains {stated[0]} in the mean. Targeting {verdict} chance, by {stated[1]}."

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
            Their `id`, `rank` if chosen, `cost`, and the `share_of_draws` that chose them.

        Example:
            >>> fit.best_allocation(2, "higher").ranking()["rank"].head(2).tolist()
            [1, 2]
        """
        choice, share = self._choice, self._choice.share_of_draws()
        rank = pd.array(np.full(len(share), None), "Int64")
        rank[choice.chosen] = np.arange(1, len(self.ids) + 1)
        columns = {"id": self._ids.to_numpy(), "rank": rank, "cost": choice.cost}
        table = pd.DataFrame(columns).assign(share_of_draws=share)
        table = table[table["rank"].notna() | (share > 0)]
        order = {"by": ["rank", "share_of_draws"], "ascending": [True, False]}
        return table.sort_values(**order, kind="stable", ignore_index=True)

    def profile(self) -> pd.DataFrame:
        """Who is chosen, beside the other eligible units.

        Returns:
            For the number of ties, the observed treatment and each covariate's `term`, its mean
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
        is_chosen = choice.certainly(choice.chosen) > 0
        groups = {"chosen": is_chosen, "others": choice.query.eligible & ~is_chosen}
        values = pd.DataFrame(columns)
        table = pd.DataFrame({name: values[units].mean() for name, units in groups.items()})
        counts = {f"{name}_count": int(units.sum()) for name, units in groups.items()}
        return table.assign(is_share=values.isin([0, 1]).all(), **counts).reset_index(names="term")

    @cached_property
    def _analysis(self) -> Analysis:
        return self._choice.beside_others()

    def _gains(self, effects: pd.DataFrame) -> pd.DataFrame:
        rows = effects.query("estimand == 'overall' and scale == 'difference'")
        table = _signed(rows, self._choice.targeting.sign)[["policy", *_NUMBERS]]
        table.attrs = {}
        return table.reset_index(drop=True)


def _signed(rows: pd.DataFrame, sign: int) -> pd.DataFrame:
    ends = np.sort(sign * rows[["ci_low", "ci_high"]].to_numpy(), axis=1)
    return rows.assign(estimate=sign * rows["estimate"], ci_low=ends[:, 0], ci_high=ends[:, 1])
