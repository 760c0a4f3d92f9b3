"""Whether estimators that rest on other assumptions give the same effects."""

import pandas as pd

from autog.checks.checked_fit import CheckedFit
from autog.checks.verdicts import CAUTION, PASS, Check
from autog.inference.estimates import with_arms_named
from autog.opinions import panel


def second_opinions(checked: CheckedFit) -> Check:
    found = panel.second_opinions(checked.cases, checked.options.level)
    effects = with_arms_named(found.effects).query("scale == 'difference'").reset_index(drop=True)
    notes = pd.DataFrame(found.notes.items(), columns=["estimator", "note"])
    tables = {"effects": effects, "notes": notes}
    if found.statistics:
        tables["statistics"] = pd.DataFrame([found.statistics])
    if found.dissent:
        return Check(
            CAUTION, found.summary, "Report the second opinions beside the main estimate.", tables
        )
    return Check(PASS, found.summary, tables=tables)
