"""The tables of the studies of the checks."""

from functools import partial

from writing import number, paragraph, percent, stored, table

COUNTS = ["data_sets", "fail", "caution"]
SMALL_FAULTS = ["contagion 0.6", "degree 0.1", "distance two 0.7"]


def sampler():
    rows = stored("sampler", "case")[COUNTS]
    dense = ["dense-200", "dense-100"]
    sparse = rows[rows.index.str.match("low|medium|high")]
    cells = [
        [f"The paper's, on its {len(sparse)} networks of low to high density", *sparse.sum()],
        *([f"The paper's, on {name}", *rows.loc[name]] for name in dense),
    ]
    return table("model | data sets | two phases | caution", cells)


def strong_dependence():
    rows = stored("sampler", "case")[COUNTS]
    sizes = [case.split()[1] for case in rows.index if case.startswith("known")]
    return table(
        "`neighbors(y)` | data sets | at the true coefficients: two phases | caution | "
        "at a fit: two phases | caution",
        ([size, *rows.loc[f"known {size}"], *rows.loc[f"fitted {size}"][1:]] for size in sizes),
    )


def _minutes(rows):
    return f"The study takes {number(rows['cpu_seconds'].sum() / 60, 0)} minutes of CPU."


def _change(before, after, show):
    return f"{show(before)} → {show(after)}"


def _bias(before, after):
    return f"{_change(before['bias'], after['bias'], number)} ± {number(after['bias_error'])}"


def goodness_of_fit():
    models = {
        "right model": "Right, with the paper's settings",
        "right default model": "Right, with the defaults",
        "right Gaussian model": "Right, Gaussian outcome",
        "right count model": "Right, count outcome",
        "right covariate model": "Right, the covariates' model",
        "contagion 1.7": "Omits contagion of 1.7",
        "degree 0.3": "Omits a degree effect of 0.3 a standard deviation",
        "distance two 2.0": "Omits 2.0 on the mean outcome at distance two",
    }
    rows = stored("goodness_of_fit", "case")
    cells = (
        [
            words,
            number(row["data_sets"], 0),
            f"{percent(row['rejected'])} ± {percent(row['error'])}",
        ]
        for name, words in models.items()
        for row in [rows.loc[name]]
    )
    small = rows["rejected"][SMALL_FAULTS]
    text = paragraph(
        f"A fault a third as large is found {percent(small.min(), 0)}% to "
        f"{percent(small.max(), 0)}% of the time, so a pass does not rule out a moderate one. "
        f"{_minutes(rows)}"
    )
    return f"{table('model | data sets | rejected, %', cells)}\n\n{text}"


def missing_ties():
    rows = stored("missing_ties").query("estimand == 'spillover'")
    cells = []
    for case, pair in rows.groupby("case", sort=False):
        before, after = (pair.set_index("corrected").loc[flag] for flag in (False, True))
        error = _change(before["mse"], after["mse"], partial(number, decimals=4))
        covers = _change(before["coverage"], after["coverage"], percent)
        removed = percent(after["bias_removed"], 0)
        cells.append([case.replace(" ", ", "), _bias(before, after), removed, error, covers])
    header = "network, missing | bias | bias removed, % | mean squared error | coverage, %"
    return f"{table(header, cells)}\n\n{_minutes(rows.drop_duplicates('case'))}"


def confounding():
    outcomes = {"binary": "Binary, 0.7", "Gaussian": "Gaussian, 0.5", "count": "Count, 0.3"}
    rows = stored("confounding")
    cells = []
    for (case, effect), pair in rows.groupby(["case", "estimand"], sort=False):
        before, after = (pair.set_index("adjusted").loc[flag] for flag in (False, True))
        covers = _change(before["coverage"], after["coverage"], partial(percent, decimals=0))
        contagion = _change(before["dependence"], after["dependence"], partial(number, decimals=2))
        shared = [outcomes[case], after["data_sets"] - after["failed"], contagion]
        own = [effect, number(after["truth"]), _bias(before, after), covers]
        cells.append([*(shared if effect == "direct" else [""] * 3), *own])
    header = "outcome, the confounder's coefficient | data sets | `neighbors(y)` | effect | truth"
    text = paragraph(
        f"The confounder's correlation across ties is {number(rows['correlation'].iloc[0], 2)}. "
        f"{_minutes(rows.drop_duplicates('case'))}"
    )
    return f"{table(f'{header} | bias | coverage, %', cells)}\n\n{text}"
