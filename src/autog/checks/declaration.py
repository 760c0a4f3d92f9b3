"""Whether the treatment looks as if it was assigned the way that the study declares."""

from autog.checks.checked_fit import CheckedFit
from autog.checks.verdicts import FAIL, NOT_APPLICABLE, PASS, Check
from autog.opinions.trial import ContradictionError, Trial
from autog.opinions.trial_tests import IMPLAUSIBLE, check_declaration

_ADVICE = (
    "Find out how the treatment was really assigned, and correct `randomization` or `eligible`. "
    "Until then, read the study as an observational one. This is no evidence about spillover."
)


def randomization(checked: CheckedFit) -> Check:
    if checked.model.spec.randomization is None:
        return Check(NOT_APPLICABLE, "No randomization is declared.")
    if checked.model.arms or checked.model.has_dose:
        return Check(NOT_APPLICABLE, "Only the draw of a yes/no treatment can be checked.")
    try:
        trial = Trial.of(checked.data, checked.query.eligible)
    except ContradictionError as error:
        return Check(FAIL, f"The treatment cannot have been drawn as declared. {error}", _ADVICE)
    found = check_declaration(checked.data, trial, checked.options.seed)
    if found.statistics.empty:
        return Check(NOT_APPLICABLE, "The design fixes everything that could be compared.")
    tables = {"statistics": found.statistics}
    if found.p_value <= IMPLAUSIBLE:
        finding = f"The treatment does not look as if it was drawn as declared. {found.finding}"
        return Check(FAIL, finding, _ADVICE, tables)
    finding = f"The treatment resembles others drawn as declared (p = {found.p_value:.2g})."
    return Check(PASS, finding, tables=tables)


def is_trial(checked: CheckedFit) -> bool:
    """Whether the treatment is said to be randomized, and the data do not deny it."""
    is_declared = checked.model.spec.randomization is not None
    return randomization(checked).verdict != FAIL if is_declared else checked.options.randomized
