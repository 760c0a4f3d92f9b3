"""The results of the public studies."""

from writing import bullets, interval, stored, table

EFFECTS = {"direct": "direct effect", "spillover": "spillover effect"}
VILLAGES = {"villages": "with villages", "no_villages": "without"}


def _results(study, models, quantities):
    rows = stored("examples", "study", "model", "quantity").sort_index().loc[study]
    cells = (
        [words, *(interval(rows.loc[m, name], 2 if name == "dependence" else 3) for m in models)]
        for name, words in quantities.items()
    )
    checks = stored("examples_checks").query("study == @study and verdict == 'fail'")
    failed = [f"The check `{row.check}` fails. {row.finding}" for row in checks.itertuples()]
    parts = table(" | ".join(["quantity", *models.values()]), cells), bullets(*failed)
    return "\n\n".join(filter(None, parts))


def china():
    more = {"overall": "overall effect", "dependence": "`neighbors(takeup_survey)`, log odds"}
    return _results("china", VILLAGES, EFFECTS | more)


def korea():
    return _results("korea", VILLAGES, EFFECTS | {"dependence": "`neighbors(adopted)`, log odds"})


def delhi():
    quantities = {"mean": "risk", **EFFECTS, "dependence": "partners' infection, log odds"}
    return _results("delhi", {"hiv": "HIV (primary)", "hcv": "HCV"}, quantities)


def counties():
    return _results("nc-sids", {"main": "deaths a county"}, EFFECTS | {"total": "total effect"})


def over_time():
    studies = {
        "korea-over-time": "Family planning in Korea",
        "physicians": "A new drug among physicians",
        "glasgow": "Drinking in a Glasgow school",
    }
    rows = stored("examples", "study", "quantity").sort_index()
    findings = stored("examples_checks", "study", "check")["finding"]
    return table(
        "study | direct effect | spillover effect | the check `observed_curve`",
        (
            [
                words,
                *(interval(rows.loc[name, effect]) for effect in EFFECTS),
                findings[name, "observed_curve"].partition(". ")[0] + ".",
            ]
            for name, words in studies.items()
        ),
    )
