"""The best allocation, chosen so that the same data can also say what it is worth.

With z drawn from the estimate's own error, the estimate plus z and the estimate minus z are
independent. One chooses and the other judges, so the luck that picked people cannot flatter them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from autog.arrays import Floats, Ints, Mask
from autog.caveats import Caveat
from autog.columns import numeric_column
from autog.effects.draws import resample
from autog.effects.estimator import auto_g_computation
from autog.effects.query import EffectQuery, ask
from autog.errors import ConfigError, DataError, FitError
from autog.fitting.estimate import ModelFit
from autog.inference.analysis import Analysis
from autog.model.joint_law import has_joint_law
from autog.model.structure import ModelData
from autog.policies.policy import Policy
from autog.seeds import derive, stream
from autog.specs import EffectOptions
from autog.specs.targeting import Targeting
from autog.targeting.mean_field import MeanField
from autog.targeting.search import Problem, best_list, gain_of, search

BEST, RANDOM, CONNECTED, OBSERVED = "best", "random", "best-connected", "observed"
_TRIES, _NEARLY, _ROUGH_TOLERANCE = 200, 0.9, 0.02
# The searches at other draws are coarser, and on a large network fewer.
_ROUNDS_AT_A_DRAW, _SEARCHES, _MOST_UNITS_SEARCHED = 4, (20, 100), 2e6


def treatment_costs(data: ModelData, eligible: Mask, targeting: Targeting) -> Floats:
    """Raises an error unless the model and the budget leave a choice to make."""
    model = data.model
    budget, name = targeting.budget, targeting.cost
    if model.waves or model.arms or model.has_dose or model.spec.estimator != "g-computation":
        raise ConfigError(
            "The best allocation needs a snapshot, a yes/no treatment and the default estimator."
        )
    cost = np.ones(len(eligible))
    if name is not None:
        cost[eligible] = numeric_column(data.units[eligible], name)
        if (cost <= 0).any():
            raise DataError(f"The cost {name!r} must be positive for everyone who is eligible.")
    elif budget % 1:
        raise ConfigError(f"The budget is a number of units, and cannot be {budget:g}.")
    if not cost[eligible].min() <= budget < cost[eligible].sum():
        raise ConfigError(
            f"A budget of {budget:g} leaves nothing to choose. It must be at least "
            f"{cost[eligible].min():g}, and below the {cost[eligible].sum():g} that would treat "
            f"all {eligible.sum():,} who can be treated."
        )
    return cost


@dataclass(frozen=True, eq=False)
class Choice:
    """`query` says who is eligible and who is to benefit."""

    data: ModelData
    fit: ModelFit
    query: EffectQuery
    targeting: Targeting
    options: EffectOptions

    @cached_property
    def eligible(self) -> Mask:
        """A dose for someone who has no ties and does not count would flatter any other choice."""
        return self.query.eligible & (self.query.population | (self.data.model.network.degree > 0))

    @cached_property
    def cost(self) -> Floats:
        return treatment_costs(self.data, self.eligible, self.targeting)

    @cached_property
    def chosen(self) -> Ints:
        """In order of rank."""
        return best_list(self._problem, self.targeting.budget)

    @cached_property
    def chosen_at_estimate(self) -> Ints:
        """Likely a better list, but the data cannot say what it is worth."""
        return search(self._at_estimate, self.targeting.budget, _ROUNDS_AT_A_DRAW)

    def warnings(self) -> Iterator[Caveat]:
        """Those that are quick to find, since a user may take the list and ask for no value."""
        data, query = self._query({BEST: self.certainly(self.chosen)})
        rough = self.options.changed(tolerance=_ROUGH_TOLERANCE)
        none = resample(data.model, self.fit, 0, rough.seed)
        yield from auto_g_computation(data, self.fit, query, none, rough).warnings
        gain, most = (
            gain_of(self._at_estimate, one) for one in (self.chosen, self.chosen_at_estimate)
        )
        if most <= 0:
            yield Caveat(
                "against_the_goal",
                "By the fitted model, spending this budget makes the outcome no {goal}, whoever "
                "is treated.",
                "Check the goal, and how the treatment is coded.",
                goal=self.targeting.goal,
            )
        elif gain < _NEARLY * most:
            yield Caveat(
                "uncertain_list",
                "The data say little about which units gain most. At the fitted coefficients "
                "the best "
                "allocation gains {share:.0%} of what a list chosen without the added error would.",
                "The ranking has that list too, as `rank_at_estimate`. It is the better guess, but "
                "its value cannot be estimated from these data.",
                share=gain / most,
            )
        if (spent := self.cost[self.chosen].sum()) < _NEARLY * self.targeting.budget:
            finding = "Only {spent:g} of the budget of {budget:g} could be spent."
            yield Caveat("budget_left", finding, spent=spent, budget=self.targeting.budget)

    def at_budgets(self, budgets: list[float]) -> list[Ints]:
        """Below the budget, the first of the chosen; above it, they and the next best."""
        ranked = search(self._problem, max(budgets), _ROUNDS_AT_A_DRAW, self.chosen)
        return [ranked[self.cost[ranked].cumsum() <= one * (1 + 1e-9)] for one in budgets]

    def share_of_draws(self) -> Floats:
        """How often each unit is chosen, over draws of the coefficients."""
        count = int(np.clip(_MOST_UNITS_SEARCHED / len(self.cost), *_SEARCHES))
        model, seed = self.data.model, derive(self.options.seed, "who is chosen")
        draws = resample(model, self.fit, count, seed)["outcome"]
        draws, times = draws[has_joint_law(model.outcome, draws)], np.zeros(len(self.cost))
        for number, natural in enumerate(draws):
            problem = self._problem_at(natural, number + 1)
            times[search(problem, self.targeting.budget, _ROUNDS_AT_A_DRAW)] += 1
        return times / max(1, len(draws))

    def certainly(self, units: Ints) -> Floats:
        return np.bincount(units, minlength=len(self.cost)).astype(float)

    def by_priority(self, priority: Floats, like: Ints) -> Floats:
        """The chances that spend what `like` costs, from the top. Equals get equal chances."""
        eligible, chances = self.eligible, np.zeros(len(self.cost))
        level = np.unique(-priority[eligible], return_inverse=True)[1]
        of_level = np.bincount(level, self.cost[eligible])
        left = self.cost[like].sum() - (of_level.cumsum() - of_level)
        chances[eligible] = np.clip(left / of_level, 0, 1)[level]
        return chances

    def beside_others(self) -> Analysis:
        """The chosen, and three other ways to spend as much."""
        degree = self.data.model.network.degree
        priorities = {
            RANDOM: 0 * self.cost,
            CONNECTED: degree / self.cost,
            OBSERVED: self.data.treated,
        }
        others = {name: self.by_priority(one, self.chosen) for name, one in priorities.items()}
        return self.judge({BEST: self.certainly(self.chosen), **others})

    def judge(self, chances: Mapping[str, Floats]) -> Analysis:
        """The effects of these policies, at the coefficients that did not choose."""
        fitted = self.fit.fields["outcome"]
        fitted = replace(fitted, estimate=self._halves[1], covariance=2 * fitted.covariance)
        fit, (data, query) = replace(self.fit, fields={"outcome": fitted}), self._query(chances)
        draws = resample(data.model, fit, self.options.draws, self.options.seed)
        return auto_g_computation(data, fit, query, draws, self.options)

    def _query(self, chances: Mapping[str, Floats]) -> tuple[ModelData, EffectQuery]:
        columns = {f"chance({name})": one for name, one in chances.items()}
        data = replace(self.data, units=self.data.units.assign(**columns))
        policies = [Policy.probabilities(c, name=n) for c, n in zip(columns, chances, strict=True)]
        return data, ask(data, policies, self.options)

    @cached_property
    def _at_estimate(self) -> Problem:
        return self._problem_at(self.fit.coefficients["outcome"], 0)

    @cached_property
    def _halves(self) -> tuple[Floats, Floats]:
        model, seed = self.data.model, derive(self.options.seed, "split")
        plus, minus = (
            resample(model, self.fit, _TRIES, seed, flag)["outcome"] for flag in (False, True)
        )
        usable = has_joint_law(model.outcome, plus) & has_joint_law(model.outcome, minus)
        if not usable.any():
            raise FitError(
                "The dependence is too near its limit to judge an allocation. Adjust for what "
                "neighbors share."
            )
        return plus[usable.argmax()], minus[usable.argmax()]

    @cached_property
    def _problem(self) -> Problem:
        return self._problem_at(self._halves[0], 0)

    def _problem_at(self, natural: Floats, number: int) -> Problem:
        cost, worth = self.cost, self.targeting.sign * self.query.population.astype(float)
        tiebreak = stream(self.options.seed, "tiebreak", number).permutation(len(cost))
        return Problem(MeanField(self.data, natural, worth), self.eligible, cost, tiebreak)
