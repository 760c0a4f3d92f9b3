from dataclasses import replace

import pandas as pd
import pytest
from report.made_up import blocks, everything, made_up, rows, table, text

from autog.report import Publisher, page_one, sections
from autog.report.blocks import Figure, Notice, Paragraph, Table
from autog.report.sections.trust import notices_of
from autog.study.results import Failure, StudyWarning


@pytest.fixture(scope="module")
def tables():
    return {block.name: block for block in blocks(everything()) if isinstance(block, Table)}


@pytest.fixture(scope="module")
def prose():
    return text(everything())


def test_the_report_leads_with_the_primary_effects(prose):
    _, lead, first, *_ = blocks(made_up())
    assert Publisher("").show([lead]).striptags() == (
        "When each person is treated with probability 50%, the estimated direct effect of jail on "
        "infection is a risk difference of 0.140 (95% CI 0.090 to 0.190), and the spillover "
        "effect, compared with no treatment at all, is −0.060 (95% CI −0.110 to −0.010)."
    )
    assert rows(first)[0] == ["Direct effect", "0.140", "0.090 to 0.190", "0.151", "0.101 to 0.201"]
    assert "The true values are 0.133 and −0.067." in prose


def test_rows_are_matched_by_key_not_by_position(tables):
    results = everything()
    truth = results.true_effects.sample(frac=1, random_state=1)
    effects = results.effects.sample(frac=1, random_state=2)
    shuffled = replace(
        results, effects=effects, true_effects=truth, bootstrap=results.bootstrap[::-1]
    )
    printed = {block.name: block for block in blocks(shuffled) if isinstance(block, Table)}
    for name in ("main_effects", "bootstrap", "models", "policies"):
        assert rows(printed[name]) == rows(tables[name])


@pytest.mark.parametrize(
    ("name", "row"),
    [
        ("main_effects", "Risk|0.400|0.350 to 0.450|0.411|0.361 to 0.461|0.393"),
        ("ratio_effects", "Direct effect|1.14|1.09 to 1.19|1.15|1.10 to 1.20|1.13"),
        ("bootstrap", "Direct effect|0.151|0.101 to 0.201|0.089 to 0.213|0.133"),
        ("effect_curves", "100%|0.190|0.140 to 0.240|0.117 to 0.263|0.201|0.151 to 0.251|0.183"),
        ("policies", "Direct effect|0.110|0.060 to 0.160|0.121|0.071 to 0.171|0.103"),
        (
            "policy_comparisons",
            "hubs − lottery|−0.031|−0.081 to 0.019|−0.020|−0.070 to 0.030|0.000",
        ),
        ("policy_subgroups", "school=low|0.110|0.060 to 0.160|0.121|0.071 to 0.171|0.103"),
        ("subgroups", "school=low|0.140|0.090 to 0.190|0.151|0.101 to 0.201|0.133"),
        ("outcome_model", "jail (own)|2.00|1.90 to 2.10|2.02|1.92 to 2.13|1.00"),
        ("outcome_model", "jail (neighbors’ sum)|1.25|1.19 to 1.31|1.26|1.20 to 1.33|—"),
        ("baseline", "high|12 (40.0)|12 (40.0)|24 (40.0)|4 (50.0)"),
        ("baseline", "age|35.8 (11.2)|36.8 (11.2)|36.3 (11.1)|43.6 (2.4)"),
        ("exclusions", "missing infection|8"),
        ("variables", "age|Covariate|Gaussian|as read"),
    ],
)
def test_table_row(tables, name, row):
    assert row.split("|") in rows(tables[name])


@pytest.mark.parametrize(
    ("family", "phrases", "coefficient"),
    [
        ("binary", ["risk difference", "auto-logistic", "Odds ratios"], "2.00"),
        ("gaussian", ["mean difference", "auto-Gaussian", "sparse linear algebra"], "0.69"),
        (
            "poisson",
            ["count difference", "cap of 12", "log of years", "two exposures", "Rate ratios"],
            "2.00",
        ),
        (
            "binomial",
            ["risk difference", "visits as the number of trials", "counts equally", "Odds ratios"],
            "2.00",
        ),
    ],
)
def test_wording_fits_the_family(family, phrases, coefficient):
    results = made_up(family)
    words = text(results)
    assert all(phrase in words for phrase in phrases)
    assert ("risk" in words.lower()) == (family in ("binary", "binomial"))
    assert "synthetic" not in words.lower()
    assert rows(table(results, "outcome_model"))[0][1] == coefficient


def test_the_baseline_table_has_the_proportion_that_effects_are_on():
    # Of 14 people, the untreated have 0 to 6 events in 8 visits, and the treated the same in 16.
    printed = rows(table(made_up("binomial", size=14, excluded=0), "baseline"))
    assert [row[:3] for row in printed[1:4]] == [
        ["infection", "3.0 (2.2)", "3.0 (2.2)"],
        ["visits", "8.0 (0.0)", "16.0 (0.0)"],
        ["infection / visits", "0.38 (0.27)", "0.19 (0.14)"],
    ]


@pytest.mark.parametrize("level", ["high", "a, b, c", "[0, 5)", "spline(x): y"])
def test_a_level_is_not_read_as_the_syntax_of_a_term(level):
    results = made_up(schooling=level)
    coefficients = results.coefficients.replace("age", f"neighbors(school[{level}], kin)")
    coefficients["variable"] = results.coefficients["variable"]
    words = text(replace(results, coefficients=coefficients))
    assert "own values entered for jail and school." in words
    assert "values entered for jail and age, as a mean" in words


def test_methods_follow_the_settings():
    changed = text(
        made_up(
            neighbor_weights={"treatment": "sum"},
            dependence_weights="mean",
            isolates="include",
            penalty="firth",
            interval="wald",
            level=0.9,
            draws=250,
            reference=0.1,
            population="all",
            tolerance=0.00002,
            cross_terms="free",
        )
    )
    default = text(made_up())
    for phrase in [
        "values entered for jail, as a sum over neighbors.",
        "values entered for age and infection, as a mean over neighbors.",
        "without ties were in the fit",
        "Firth",
        "90% confidence intervals are Wald",
        "250 draws",
        "compared with treating each person with probability 10%",
        "averaged over all the people analyzed",
        "error was 0.00002.",
        "unconstrained coefficients",
    ]:
        assert phrase in changed
        assert phrase not in default


@pytest.mark.parametrize(
    "phrase",
    [
        "counting a report from either side; 25 pairs",
        "cut 7 ties (11.3%)",
        "The matrix was not symmetric.",
        "For the policies, covariates were held as observed.",
        "“hubs” treats people in the top 20% by number of ties",
        "in neighbor weights (sum) and extra terms (degree())",
        "The seed was 11",
        "ab" * 32,
    ],
)
def test_the_report_says(prose, phrase):
    assert phrase in prose


def test_the_headline_skips_an_allocation_that_is_the_reference():
    assert "probability 90%" in blocks(made_up(allocations=[0.5, 0.9], reference=0.5))[1].text


def test_truth_is_not_shown_for_another_treatment():
    results = everything(models={"main": {}, "other": {"treatment": "clinic"}})
    truth = table(results, "models").data.groupby("model")["truth"].count()
    assert truth.to_dict() == {"main": 8, "other": 0}


def test_failures_and_warnings_come_before_the_second_section():
    results = made_up()
    del results.primary.fits["coding"]
    results = replace(
        results,
        effects=results.effects.query("method != 'coding'"),
        coefficients=results.coefficients.query("method != 'coding'"),
        failures=(Failure("main", "coding", "fit", "SeparationError", "jail separates."),),
        warnings=tuple(StudyWarning("main", None, stage, "Odd.") for stage in ("fit", "clean")),
    )
    _, lead, first, _, _, failed, warned, *_ = blocks(results)
    assert "Read the warnings" in lead.text
    assert rows(first)[0] == ["Direct effect", "0.140", "0.090 to 0.190"]
    assert failed.items == ["Model “main”, coding, stage “fit” (SeparationError): jail separates."]
    assert warned == Notice("1 warning", ["Odd."])


def test_a_warning_names_the_models_and_methods_that_it_concerns():
    sources = [("main", "coding"), ("main", "pseudolikelihood"), ("sums", "coding")]
    warnings = tuple(StudyWarning(*source, "fit", "Odd.") for source in sources)
    (notice,) = notices_of(replace(everything(), warnings=warnings))
    assert notice.items == ["Models “main” and “sums” (coding only): Odd."]


def test_a_warning_that_each_method_gives_appears_once_on_the_page_and_the_terminal():
    warnings = tuple(
        StudyWarning("main", method, "fit", f"Only {size} a level.", "small_levels")
        for method, size in [("pseudolikelihood", 40), ("coding", 20)]
    )
    results = replace(made_up(), warnings=warnings)
    assert page_one(results)["notices"] == {"1 warning": ["Only 40 a level."]}
    assert text(results).count(" a level.") == 1


def test_two_warnings_of_one_kind_are_each_said_of_both_methods():
    warnings = tuple(
        StudyWarning("main", method, "fit", f"Only {size} a {level}.", "small_levels")
        for method, size in [("pseudolikelihood", 40), ("coding", 20)]
        for level in ("village", "school")
    )
    (notice,) = notices_of(replace(made_up(), warnings=warnings))
    assert notice.items == ["Only 40 a village.", "Only 40 a school."]


@pytest.mark.parametrize(("shift", "warned"), [(0.08, False), (0.1, True)])
def test_estimators_whose_intervals_do_not_meet_draw_a_warning(shift, warned):
    results = made_up()
    moved = results.effects.eval("method == 'coding' and estimand == 'spillover'")
    results.effects.loc[moved, ["estimate", "ci_low", "ci_high"]] += shift
    words = Publisher("").show(sections.summary(results))
    assert ("do not overlap for the spillover effect." in words) == warned
    assert ("Read the warnings" in words) == warned


def test_improper_draws_are_counted_once_for_each_fit():
    results = made_up("gaussian")
    for diagnostics in results.primary.fits["coding"].diagnostics.values():
        diagnostics["improper_draws"] = 17  # the two fits share this dictionary
    assert "Of 2,000 draws over all fits, 34 were improper" in text(results)


def test_the_network_is_drawn_only_on_request_and_only_if_small():
    def captions(**settings):
        figures = [block for block in blocks(made_up(**settings)) if isinstance(block, Figure)]
        return [figure.caption for figure in figures if figure.name == "network"]

    assert captions() == []
    assert "stable set of 30" in captions(report={"draw_network": True})[0]
    assert "summarized" in captions(size=1001, report={"draw_network": True})[0]


def test_every_reference_points_at_something_shown():
    shown = blocks(everything())
    cited = [target for block in shown if isinstance(block, Paragraph) for target in block.see]
    assert len(cited) > 10
    assert all(any(target is block for block in shown) for target in cited)


def test_the_report_leads_with_the_spillover_on_those_who_can_be_exposed():
    results = made_up()
    effects = results.effects
    exposed = effects[effects["estimand"] == "spillover"].assign(estimand="exposed_spillover")
    exposed[["estimate", "ci_low", "ci_high"]] *= 2
    results = replace(results, effects=pd.concat([effects, exposed]))
    assert "an eligible neighbor, compared with no treatment at all, is −0.120" in text(results)
    assert [row[1] for row in rows(table(results, "main_effects"))[1:3]] == ["−0.120", "−0.060"]

    housemates = replace(results, effects=effects[~effects["estimand"].isin(["direct", "total"])])
    lead = blocks(housemates)[1].text
    assert "direct" not in lead
    assert "is a risk difference of −0.060" in lead


def test_a_coefficient_is_shown_for_a_step_that_occurs():
    results = made_up()
    plain = table(results, "outcome_model").data.set_index(["term", "method"])["estimate"]
    for fit in results.primary.fits.values():
        fit.description["term_steps"] = {"neighbors(infection)": 0.001}
    shown = table(results, "outcome_model")
    assert rows(shown)[-1][0].endswith(", per 0.001")
    scaled = shown.data.set_index(["term", "method"])["estimate"]
    term = "neighbors(infection)"
    assert scaled[term].tolist() == pytest.approx((plain[term] ** 0.001).tolist())
    assert scaled["jail"].equals(plain["jail"])
