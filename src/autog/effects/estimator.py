"""Auto-g-computation as an estimator: from a fit and a query to an `Analysis`."""

from dataclasses import replace

from autog.effects.covariate_gap import compared_with_observed
from autog.effects.gcompute import g_compute
from autog.effects.positivity import positivity_warnings, with_observed_treatment
from autog.effects.query import EffectQuery
from autog.effects.workers import ALL_WORK
from autog.fitting.caveats import dispersion_warnings
from autog.fitting.estimate import ModelFit, with_covariate_model
from autog.inference.analysis import Analysis
from autog.model.parameters import Coefficients
from autog.model.structure import ModelData
from autog.specs import EffectOptions


def models_read(data: ModelData, fit: ModelFit, query: EffectQuery) -> ModelFit:
    """The fit with just the models that the query reads."""
    return (
        with_covariate_model(data, fit) if query.draws_covariates(data.model) else fit.of_outcome()
    )


def auto_g_computation(
    data: ModelData, fit: ModelFit, query: EffectQuery, draws: Coefficients, options: EffectOptions
) -> Analysis:
    """G-compute, and ask whether the data support it. `fit` comes from `models_read`."""
    query = with_observed_treatment(query, data.treated)
    analysis = g_compute(data, query, fit.coefficients, draws, options)
    warnings = list(positivity_warnings(data, query, options.seed))
    if query.draws_covariates(data.model):
        analysis = compared_with_observed(analysis, data, fit, query, options)
        warnings += dispersion_warnings(fit.fields["covariates"])
    if options.progress is not None:
        options.progress(ALL_WORK, ALL_WORK)
    return replace(analysis, warnings=(*analysis.warnings, *warnings))
