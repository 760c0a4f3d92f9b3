"""The table of the study of imputation."""

from writing import number, paragraph, percent, stored, table

ANALYSES = {"complete": "nothing missing", "drop": "drop", "impute": "impute"}


def coverage():
    rows = stored("imputation")
    cells = (
        [
            row.estimand,
            ANALYSES[row.handling],
            number(row.truth, 4),
            f"{number(row.bias, 4)} ({number(row.bias_error, 4)})",
            number(row.sd),
            number(row.std_error),
            percent(row.coverage),
        ]
        for row in rows.itertuples()
    )
    header = (
        "effect | analysis | true | bias (its standard error) | SD | mean `std_error` | covers, %"
    )
    facts = paragraph(
        f"Over these {rows['data_sets'][0]:,} data sets, dropping loses "
        f"{percent(rows['ties_lost'][0], 0)}% of the ties, and the fraction of missing information "
        f"averages {percent(rows['missing_information'].mean(), 0)}%."
    )
    return f"{table(header, cells)}\n\n{facts}"
