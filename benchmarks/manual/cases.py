"""The figures of the single cases."""

from writing import interval, number, paragraph, percent, stored, table


def households():
    (row,) = stored("households").itertuples()
    return paragraph(
        f"In {row.households:,} synthetic households of two, with a fitted variance of groups of "
        f"{number(row.variance, 0)}, the direct effect is {number(row.autog)}. With the exact "
        f"posterior it is {number(row.exact)}, so autog's is "
        f"{percent(1 - row.autog / row.exact, 0)}% too small."
    )


def seeds():
    p_values = stored("seeds")["p_value"]
    return paragraph(
        f"In one synthetic trial with a spillover, the p-value ran from {number(p_values.min())} "
        f"to {number(p_values.max())} over {len(p_values)} seeds."
    )


def columbus():
    settings = {
        "default": "Default",
        "no_degree": "`adjust_for_degree: false`, whose effects depend on where the outcome's "
        "zero lies",
        "simultaneous": "`dependence: simultaneous`",
    }
    rows = stored("columbus", "model")
    cells = ([words, interval(rows.loc[name], 0)] for name, words in settings.items())
    return table("setting | mean outcome (95% interval)", cells)


def crowded():
    return table(
        "outcome, `neighbors(y)` | treatment's equation alone | product of conditional laws | "
        "exchange in batches (Monte Carlo error)",
        (
            [
                f"{row['family'].capitalize()}, {row['dependence']}",
                number(row["own equation alone"]),
                number(row["product of conditionals"]),
                f"{number(row['exchange'])} ({number(row['mc_error'])})",
            ]
            for _, row in stored("crowded").iterrows()
        ),
    )


def firth():
    rows = stored("firth", "penalty")
    return paragraph(
        f"Of {rows.loc['none', 'data_sets']:,} such data sets, coding's outcome model is finite "
        f"for {rows.loc['none', 'finite']:,}, and with Firth's penalty for "
        f"{rows.loc['firth', 'finite']:,}."
    )


def surrogate():
    rows = stored("surrogate")
    return paragraph(
        f"Of {rows['fits'].sum()} fits in {len(rows)} synthetic cases, {rows['accepted'].sum()} "
        "passed. Against exact draws of the same parameters, their surrogates moved no end of a "
        f"95% pointwise interval by more than {percent(rows['quantile'].max())}% of the interval's "
        "width. They moved the ends of a simultaneous band by up to "
        f"{percent(rows['simultaneous'].max())}%."
    )
