"""The g-formula of a study over time, which runs forward from baseline."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from autog.arrays import Floats
from autog.effects.evaluator import Evaluator, LaneParameters, Pilot
from autog.effects.plan import SamplingPlan
from autog.effects.site_policies import SitePolicy
from autog.model.structure import Equation, ModelData
from autog.model.waves import reads_past
from autog.sampling.burn_in import BurnIn
from autog.sampling.forward import ForwardResponse
from autog.sampling.predictor import Predictor


class ForwardEvaluator(Evaluator):
    """Nobody is lost to follow-up in the simulation, so every unit follows the equation."""

    def __init__(self, data: ModelData, plan: SamplingPlan, outcome_vectors: Floats) -> None:
        model, equation = data.model, data.model.outcome_equation
        assert model.waves is not None
        field = replace(model.outcome, modeled=np.ones(model.network.size, bool))
        super().__init__(data.with_model(model.with_field(field)), plan, outcome_vectors)
        rest = [k for k, term in enumerate(equation.terms) if not reads_past(term)]
        given = Equation(
            equation.column, tuple(equation.terms[k] for k in rest), equation.index[rest]
        )
        treatment = model.treatment.columns
        self._predictor = Predictor(self.tiling, field, given, treatment, self._observed)
        self.response = ForwardResponse(self._outcome, plan.measures, model.waves, equation)

    def pilot(
        self,
        lanes: LaneParameters,
        policies: Sequence[SitePolicy],
        tolerance: float,
        patience: int = 0,
    ) -> Pilot:
        """Only dependence within a wave needs a burn-in. It is found at the observed past."""
        if not self.model.outcome.dependence:
            return Pilot(BurnIn(), BurnIn(1, 1))
        return self._within_waves.pilot(lanes, policies, tolerance, patience)

    @cached_property
    def _within_waves(self) -> Evaluator:
        return Evaluator(self._data, self.plan, self._outcome_vectors)
