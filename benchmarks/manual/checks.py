"""The tables of the studies of the checks."""

from writing import stored, table

COUNTS = ["data_sets", "fail", "caution"]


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
