"""What users hold can be sent to another process, or written out."""

import pickle

import pandas as pd
import pytest
import yaml
from core.builders import model_of, study

import autog

QUICK = {"draws": 31, "tolerance": 0.01}


@pytest.mark.filterwarnings("ignore::autog.AutogWarning")
@pytest.mark.parametrize("imputed", [False, True])
def test_an_analysis_is_pickled_and_its_warnings_dumped(imputed):
    units, ties = study(200)
    if imputed:
        gaps = units.assign(y=units["y"].mask(units["id"] < 9))
        model = autog.impute(gaps, ties, treatment="a", outcome="y", imputations=2)
    else:
        model = model_of(units, ties)
    analysis = model.fit().analyze([0.2, autog.Policy.exactly(50)], **QUICK)
    copy = pickle.loads(pickle.dumps(analysis))
    pd.testing.assert_frame_equal(copy.comparisons(), analysis.comparisons())
    warnings = analysis.table().attrs["warnings"]
    assert yaml.safe_load(yaml.safe_dump(warnings)) == warnings != []


def test_one_mapping_names_the_covariates_and_their_families():
    families = {"l": "binary", "m": "binary"}
    model = model_of(*study(200), covariates=families, families=families)
    assert model.describe()["covariates"] == ["l", "m"]
