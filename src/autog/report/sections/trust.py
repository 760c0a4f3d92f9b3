"""Page one's answers to whether the estimates can be trusted, and to what comes next."""

from collections import Counter
from collections.abc import Iterator

from autog.checks import registry
from autog.checks.verdicts import CAUTION, FAIL, PASS, Check
from autog.report.blocks import Block, Heading, Notice, Paragraph
from autog.report.fonts import fonts_for
from autog.report.sections import estimates
from autog.report.sections.estimates import effect_rows
from autog.report.wording import capitalized, counted, listed, sentences, typeset
from autog.study.results import StudyResults, StudyWarning


def trust_and_next_steps(results: StudyResults) -> Iterator[Block]:
    notices = notices_of(results)
    check = results.checks.get("observed_mean") or results.checks.get("observed_curve")
    yield Heading("Whether to trust it", 3)
    agreement = typeset(check.finding) if check and check.verdict == PASS else ""
    yield Paragraph(
        sentences(
            _tally(results),
            "There are no warnings." * (not results.warnings and not notices),
            agreement,
        )
    )
    yield from notices
    yield Heading("What to do next", 3)
    for name, one in [*failed_checks(results).items(), *_cautions(results).items()]:
        yield Paragraph(typeset(one.advice), title=registry.CHECKS[name].title)
    yield Paragraph(
        sentences(
            "Act on each warning, or say why it does not apply." * bool(results.warnings),
            "Before you publish, run the slower checks too: `autog run config.yaml checks`."
            * bool(checks_to_run(results)),
            "Read the assumptions, which no check can confirm. The methods, tables and figures are "
            "in `manuscript.docx`.",
        )
    )


def checks_to_run(results: StudyResults) -> list[str]:
    """Those not yet run, less any that would examine something the model lacks."""
    config = results.primary.config
    applies = {
        "covariate_fit": config.covariates and results.config.covariate_source == "model",
        "stable_sets": "coding" in config.methods,
    }
    return [
        name
        for name in registry.suitable(config.has_waves, config.groups is not None)
        if name not in results.checks and applies.get(name, True)
    ]


def notices_of(results: StudyResults) -> list[Notice]:
    every = _objections(results), _failures(results), _warnings(results)
    return [notice for notice in every if notice.items]


def _cautions(results: StudyResults) -> dict[str, Check]:
    return {name: check for name, check in results.checks.items() if check.verdict == CAUTION}


def _tally(results: StudyResults) -> str:
    counts = Counter(check.verdict for check in results.checks.values())
    words = {PASS: "passed", CAUTION: "called for caution", FAIL: "failed"}
    parts = [f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict]]
    made = sum(counts[verdict] for verdict in words)
    if made > 1 and made == counts[PASS]:
        return "Both checks passed." if made == 2 else f"All {made} checks passed."
    return f"Of {counted(made, 'check')}, {listed(parts)}." if made else "No check was run."


def _as_first_met(results: StudyResults, warning: StudyWarning) -> str:
    """A second method often repeats a warning with other numbers, so the first one's stands."""
    alike = [
        one for one in results.warnings if (one.model, one.code) == (warning.model, warning.code)
    ]
    firsts, own = (
        list(dict.fromkeys(one.message for one in alike if one.method == method))
        for method in (alike[0].method, warning.method)
    )
    place = own.index(warning.message)
    return firsts[place] if warning.code and place < len(firsts) else warning.message


def failed_checks(results: StudyResults) -> dict[str, Check]:
    """Those that bear on the main estimates. Design-based ones do not rest on the model."""
    uses_model = results.primary.config.estimator != "design-based"
    return {
        name: check
        for name, check in results.checks.items()
        if check.verdict == FAIL and (uses_model or name == "randomization")
    }


def doubt(results: StudyResults) -> str:
    """A sentence to follow estimates, if any check failed."""
    count = len(failed_checks(results))
    checks = "A check" if count == 1 else "More than one check"
    return f"{checks} failed, so these estimates are in doubt." * bool(count)


def _objections(results: StudyResults) -> Notice:
    items = [typeset(one.finding) for one in failed_checks(results).values()]
    return Notice(f"{counted(len(items), 'check')} failed", items)


def _failures(results: StudyResults) -> Notice:
    items = [
        f"Model “{failure.model}”, {failure.method}, stage “{failure.stage}” ({failure.error}): "
        f"{failure.message}"
        for failure in results.failures
    ]
    return Notice(f"{counted(len(items), 'analysis', 'analyses')} failed", items)


def _warnings(results: StudyResults) -> Notice:
    """Each message once, after the models and methods that it concerns."""
    sources: dict[str, dict[str, set[str | None]]] = {}
    for warning in results.warnings:
        sources.setdefault(_as_first_met(results, warning), {}).setdefault(
            warning.model, set()
        ).add(warning.method)

    def concerned(models: dict[str, set[str | None]]) -> str:
        only = {
            name: next(iter(methods))
            if len(methods) == 1 < len(results.models[name].config.methods)
            else None
            for name, methods in models.items()
        }
        if len(only) == len(results.models) and len(set(only.values())) == 1:
            method = next(iter(only.values()))
            return f"{capitalized(method)}: " if method else ""
        names = (
            f"“{name}” ({method} only)" if method else f"“{name}”" for name, method in only.items()
        )
        return f"{'Model' if len(only) == 1 else 'Models'} {listed(names)}: "

    items = [concerned(models) + message for message, models in sources.items()]
    items = list(filter(None, [disagreement(results), *items, fonts_for(results).warning]))
    return Notice(counted(len(items), "warning"), items)


def disagreement(results: StudyResults) -> str:
    """Both estimators are consistent under the model, so disjoint intervals speak against it."""
    rows = effect_rows(
        results, allocation=estimates.main_allocation(results), estimand=["direct", "spillover"]
    )
    limits = rows.groupby("estimand").agg(low=("ci_low", "max"), high=("ci_high", "min"))
    apart = limits.index[limits["low"] > limits["high"]]
    if apart.empty:
        return ""
    return (
        f"In the primary model, the intervals of pseudolikelihood and coding do not overlap for "
        f"the {listed(apart)} effect{'s' if len(apart) > 1 else ''}. The two estimate the same "
        f"thing if the model is right, so reconsider its terms and weights."
    )
