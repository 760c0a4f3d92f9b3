"""The checks as the workflow stores them and the report shows them."""

from dataclasses import replace

import matplotlib.figure
import numpy as np
import pandas as pd
import pytest
from checks.synthetic import QUICKLY, SMALL, checked_of, plain_fit
from report.made_up import find, made_up, rows, table, text
from workflow.small_study import MINIMAL

from autog.checks import registry
from autog.checks.running import run_check
from autog.checks.verdicts import Check
from autog.pipeline.settings import CheckSettings
from autog.report import Publisher, sections
from autog.report.blocks import Figure
from autog.storage import store
from autog.study.checks import as_record, load_checks
from autog.study.config import StudyConfig
from autog.study.layout import Layout


@pytest.fixture(scope="module")
def checks():
    checked = checked_of(plain_fit(), covariate_source="model", **QUICKLY)
    return {name: run_check(name, checked, **SMALL.get(name, {})) for name in registry.NAMES}


def drawn(figure):
    canvas = matplotlib.figure.Figure()
    figure.draw(canvas)
    return canvas.axes


def test_stored_checks_come_back_the_same(checks, tmp_path):
    layout = Layout(tmp_path)
    for group, names in registry.GROUPS.items():
        record = as_record({name: checks[name] for name in names})
        store.write_record(record, layout.stored("check", f"main.{group}"))
    loaded = load_checks(layout, "main")
    for name, check in checks.items():
        assert repr(loaded[name]) == repr(check)
        for title, original in check.tables.items():
            pd.testing.assert_frame_equal(loaded[name].tables[title], original)


def test_the_section_opens_with_every_check_and_says_which_were_not_run(checks):
    results = replace(made_up(), checks={name: checks[name] for name in registry.QUICK})
    _, opening, *_ = sections.checks(results)
    # No randomization is declared, and the study is a snapshot.
    listed = [name for name in registry.NAMES if name not in ("randomization", "observed_curve")]
    verdicts = dict(zip(listed, (row[1] for row in rows(opening)), strict=True))
    for name, verdict in verdicts.items():
        assert verdict.lower() == (checks[name].verdict if name in registry.QUICK else "not run")


@pytest.mark.parametrize("source", ["observed", "model"])
def test_the_reader_is_sent_only_to_checks_that_apply(checks, source):
    results = made_up()
    config = results.config.model_copy(update={"covariate_source": source})
    others = {name: check for name, check in checks.items() if name != "covariate_fit"}
    results = replace(results, config=config, checks=others)
    _, opening, *_ = sections.checks(results)
    (advice,) = (row[3] for row in rows(opening) if row[0] == "Fit of the covariates")
    assert ("Run the target" in advice) == (source == "model")
    assert ("run the slower checks" in text(results)) == (source == "model")


def test_the_section_shows_the_numbers_and_states_the_caveats(checks):
    results = replace(made_up(), checks=checks)
    last = checks["missing_ties"].tables["corrected"].iloc[-1]
    printed = rows(table(results, "check_missing_ties"))[-1]
    assert printed[0] == "30%"
    assert float(printed[3].replace("−", "-")) == pytest.approx(last["estimate"], abs=5e-4)
    prose = text(results)
    for caveat in ("not rule out a moderate", "pass for contagion", "equally likely to go"):
        assert caveat in prose
    figures = [block for block in sections.checks(results) if isinstance(block, Figure)]
    assert [len(drawn(figure)) for figure in figures] == [5, 4, 2, 2, 2]


def test_small_cells_are_not_drawn(checks):
    results = replace(made_up(report={"min_cell": 30}), checks=checks)
    assert 0 < checks["overlap"].tables["exposures"]["treated"].min() < 30
    axes = drawn(find(results, Figure, "check_overlap"))
    heights = np.abs([bar.get_height() for ax in axes for bar in ax.patches])
    assert heights[heights > 0].min() >= 30


def test_two_phases_take_the_numbers_out_of_the_headline():
    results = replace(made_up(), checks={"sampler": Check("fail", "TWO PHASES")})
    _, lead, *_ = sections.summary(results)
    assert "two phases" in lead.text
    assert not any(character.isdigit() for character in lead.text)


def test_an_imputed_model_is_checked_too():
    jobs = CheckSettings.by_job(StudyConfig.model_validate(MINIMAL | {"missing": "impute"}))
    assert len(jobs) == len(registry.GROUPS)


def test_page_one_has_a_failure_with_its_cure_and_the_two_means(checks):
    failed = Check("fail", "It bends.", 'Set `terms: ["spline(x)"]`.')
    results = replace(made_up(), checks=checks | {"outcome_fit": failed})
    page = Publisher("unused").show(sections.summary(results))
    parts = "<table>", "It bends.", "What to do next", "<code>terms: [&#34;spline(x)&#34;]</code>"
    assert sorted(parts, key=page.index) == list(parts)
    assert "Other stable sets" in page
    assert "The observed risk is" in page


def test_the_second_opinions_stand_beside_the_numbers_of_page_one(checks):
    results = replace(made_up(), checks=checks)
    printed = {row[0]: row[1:] for row in rows(table(results, "second_opinions"))}
    direct = results.effects.query("estimand == 'direct'").iloc[0]
    targeted = checks["second_opinions"].tables["effects"].query("estimator == 'targeted'").iloc[1]
    assert float(printed["Auto-g-computation"][0]) == pytest.approx(direct["estimate"], abs=5e-4)
    assert float(printed["Targeted"][0]) == pytest.approx(targeted["estimate"], abs=5e-4)
    assert "It needs a Gaussian outcome" in text(results)
    assert len(drawn(find(results, Figure, "second_opinions"))) == 2


def test_a_design_based_report_leads_with_what_it_has_and_assumes_no_model():
    declared = {"clusters": "school", "ties_recorded": "before"}
    results = made_up(estimator="design-based", randomization=declared)
    effects = results.effects.query("method != 'coding'").copy()
    effects.loc[effects["estimand"].isin(["direct", "spillover"]), "estimate"] = np.nan
    results = replace(results, effects=effects, checks={"outcome_fit": Check("fail", "It bends.")})
    _, lead, main, *_ = sections.summary(results)
    assert "withholds" in lead.text
    assert "the total effect is 0." in lead.text
    assert main.spanners()[1][0] == "Design-based"
    assert not {"Gibbs", "auto-g-computation"} & set(text(results).split())
