"""Two tests that redraw a trial's assignment: of its declaration, and of no spillover."""

import warnings
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from autog.arrays import Floats, Mask
from autog.fitting.linalg import dense
from autog.model.structure import ModelData
from autog.opinions.trial import Trial
from autog.seeds import stream
from autog.terms.factors import context_of

IMPLAUSIBLE = 0.01
_DECLARATION_REDRAWS, SPILLOVER_REDRAWS = 499, 999
_FEWEST_INELIGIBLE = 20  # Fewer would leave the test no power as its only focal units.
_SEARCH_ROUNDS, _MOVING = 40, 0.3
_MOST_TERMS = 200
_ROUNDING = 1e-9


class Declaration(NamedTuple):
    """Each statistic with its mean over redraws. The p-value allows for all of them.

    One that the design fixes is left out.
    """

    statistics: pd.DataFrame
    p_value: float

    @property
    def finding(self) -> str:
        worst = self.statistics.iloc[int(self.statistics["z"].abs().argmax())]
        return (
            f"The {worst['statistic']} is {worst['observed']:.3g}, where the declared "
            f"randomization gives {worst['expected']:.3g} (z = {worst['z']:.1f}, p = "
            f"{self.p_value:.2g})."
        )


def check_declaration(data: ModelData, trial: Trial, seed: int) -> Declaration:
    """Whether the observed assignment looks like one of the declared kind."""
    ties = trial.network.among(trial.eligible).upper_triangle()
    batches = chain(
        [data.treated[:, None]], trial.redraws(_DECLARATION_REDRAWS, stream(seed, "declaration"))
    )
    chance = trial.own_chances[:, None]

    def statistics(batch: Floats) -> dict[str, Floats]:
        own = batch[trial.eligible]
        sign = 2 * own - 1
        return {
            "share of ties within an arm": (
                1 + (sign * (ties @ sign)).sum(axis=0) / max(1, ties.nnz)
            )
            / 2,
            "mean weight of the treated": _mean_weight(own, chance),
            "mean weight of the untreated": _mean_weight(1 - own, 1 - chance),
        }

    found = pd.concat(pd.DataFrame(statistics(batch)) for batch in batches)
    if getattr(data.model.spec.randomization, "ties_recorded", None) == "after":
        found = found.iloc[:, 1:]  # The treatment may have made those ties.
    found = found.loc[:, np.ptp(found.to_numpy(), axis=0) > _ROUNDING]
    values = found.to_numpy()
    z = (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), _ROUNDING)
    largest, redraws = np.abs(z).max(axis=1, initial=0), values[1:]
    table = pd.DataFrame({"statistic": found.columns, "observed": values[0]}).assign(
        expected=redraws.mean(axis=0),
        z=(values[0] - redraws.mean(axis=0)) / np.maximum(redraws.std(axis=0), _ROUNDING),
    )
    return Declaration(table.round(6), float((largest >= largest[0] - 1e-3).mean()))


def _mean_weight(in_arm: Floats, chance: Floats) -> Floats:
    return np.asarray((in_arm / np.where(chance > 0, chance, np.inf)).mean(axis=0))


def no_spillover_p_value(
    data: ModelData, trial: Trial, seed: int, redraws: int = SPILLOVER_REDRAWS
) -> float | None:
    """An exact test that no one's outcome depends on anyone else's treatment.

    The focal units' outcomes then stay as they are when the others' treatments are redrawn. There
    is no test, and so None, if no redraw changes a focal unit's exposure.
    """
    focal, held = focal_units(trial, data.model.outcome.modeled, stream(seed, "focal units"))
    if not focal.any():
        return None
    network = trial.network
    pull = ~focal * (network.matrix() @ (residuals(data, focal) / np.maximum(network.degree, 1)))
    batches = trial.redraws(redraws, stream(seed, "no spillover"), held)
    totals = np.concatenate([[pull @ data.treated], *(pull @ batch for batch in batches)])
    rounding = _ROUNDING * np.abs(pull).sum()
    if np.ptp(totals) <= rounding:
        return None
    tails = (totals >= totals[0] - rounding).mean(), (totals <= totals[0] + rounding).mean()
    return float(min(1.0, 2 * min(tails)))


def focal_units(trial: Trial, modeled: Mask, rng: np.random.Generator) -> tuple[Mask, Mask]:
    """Units with many ties to the rest, chosen blind to the data; and the lots to hold."""
    ties, none = trial.network.matrix(), np.zeros(len(trial.levels), bool)
    ineligible = modeled & ~trial.eligible & (ties @ trial.eligible > 0)
    if ineligible.sum() >= _FEWEST_INELIGIBLE:
        return ineligible, none
    # In two stages every cluster keeps its chance, and the second stage is redrawn unit by unit.
    members = sparse.diags_array(1.0 * trial.eligible) if trial.has_two_stages else trial.members
    between = sparse.triu(members.T @ ties @ members, 1)
    between = sparse.csr_array(between + between.T)
    side = rng.choice([-1.0, 1.0], between.shape[0])
    for _ in range(_SEARCH_ROUNDS):
        side[(side * (between @ side) > 0) & (rng.random(len(side)) < _MOVING)] *= -1
    chosen = modeled & (members @ (side > 0) > 0)
    return ineligible | chosen, ~none if trial.has_two_stages else side > 0


def residuals(data: ModelData, focal: Mask) -> Floats:
    """Of the focal units' outcomes on their own treatment and covariates; 0 for the others."""
    from statsmodels.regression.linear_model import OLS  # It is slow to import.
    from statsmodels.tools.sm_exceptions import SingularMatrixWarning

    model = data.model
    terms = [term for term in model.outcome_equation.terms if not any(f.weights for f in term)]
    if len(terms) > _MOST_TERMS:
        terms = [term for term in terms if not context_of(term)]
    outcome = model.outcome.per_size(data.values[model.spec.outcome])
    design, found = dense(model.design(tuple(terms), data.values)[focal]), np.zeros(len(focal))
    # A term that is constant among the focal units leaves their residuals well defined.
    with warnings.catch_warnings(action="ignore", category=SingularMatrixWarning):
        found[focal] = OLS(outcome[focal], design).fit().resid
    return found
