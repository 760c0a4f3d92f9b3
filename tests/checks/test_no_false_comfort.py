"""A check neither passes on little evidence, nor doubts what the design rules out."""

import itertools

import numpy as np
import pytest
from checks.synthetic import QUICKLY, plain_fit

from autog.checks import goodness
from autog.checks.sampler import judge_sampler
from autog.errors import FitError
from autog.fitting.methods import Pseudolikelihood


def test_goodness_of_fit_does_not_pass_when_most_refits_fail(monkeypatch):
    monkeypatch.setattr(goodness, "ALPHA", 0)  # so that only the refits decide
    assert plain_fit().check("outcome_fit", replicates=59).verdict == "pass"
    calls, fit = itertools.count(), Pseudolikelihood.refit

    def failing(*arguments, **options):
        if next(calls) % 5 > 1:
            raise FitError("Separation.")
        return fit(*arguments, **options)

    monkeypatch.setattr(Pseudolikelihood, "refit", failing)
    check = plain_fit().check("outcome_fit", replicates=59)
    assert check.verdict == "caution"
    assert "36 of 59 refits failed" in check.finding


def test_the_sampler_does_not_pass_when_most_draws_are_lost():
    analysis = plain_fit().analyze(draws=100)
    assert judge_sampler(analysis.table(), [analysis.diagnostics]).verdict == "pass"
    lost = {**analysis.diagnostics, "improper_draws": 60}
    assert judge_sampler(analysis.table(), [lost]).verdict == "caution"


def test_a_trial_is_not_told_of_confounding():
    options = {"allocation": 0.1, **QUICKLY}
    assert "modest confounding" in plain_fit().check("e_values", **options).advice
    check = plain_fit().check("e_values", randomized=True, **options)
    assert (check.verdict, check.advice) == ("not applicable", "Nothing.")
    check = plain_fit().check("confounding", randomized=True, copies=2, **options)
    assert check.finding.startswith("Randomization rules out confounding.")
    assert np.unique(check.tables["adjusted"]["on_treatment"]) == pytest.approx([0])
