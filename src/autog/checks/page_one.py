"""Whether the first page of a report would object to a fit, for studies of many data sets."""

from contextlib import suppress

from autog.checks.checked_fit import CheckedFit
from autog.checks.goodness import REPLICATES, bootstrap_test, judge_outcome
from autog.checks.running import run_check
from autog.checks.verdicts import FAIL
from autog.effects.positivity import positivity_warnings
from autog.errors import FitError
from autog.experiments.replicates import Review
from autog.fitting.caveats import fit_warnings, model_warnings
from autog.opinions.case import Case
from autog.policies.policy import Policy
from autog.specs import CheckOptions


def review(case: Case) -> Review:
    """It objects by a warning on the fit or its effects, or by a default check that fails."""
    data, given = case.data, case.options
    policy = case.query.policies[0]
    options = CheckOptions(
        allocation=Policy(policy.label, policy.rule),
        **{k: getattr(given, k) for k in given.model_fields_set},
    )
    checked = CheckedFit(data, case.fit, options, economy=case.economy)
    warnings = [
        *model_warnings(data.model),
        *fit_warnings(data, case.fit),
        *case.analysis.warnings,
        *positivity_warnings(data, case.query, given.seed),
    ]
    checks = [run_check(name, checked) for name in ("observed_mean", "randomization")]
    with suppress(FitError):  # The check then does not apply.
        test = bootstrap_test(checked, data.model.outcome, REPLICATES, verdict_only=True)
        checks.append(judge_outcome(checked, test, REPLICATES))
    failed = [check for check in checks if check.verdict == FAIL]
    return Review(
        bool(warnings or failed), {k: v for check in failed for k, v in check.cure.items()}
    )
