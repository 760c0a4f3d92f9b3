"""The figures on the best allocation."""

from writing import number, paragraph, percent, stored, table

WORLDS = {
    "plain": "No effect modifiers",
    "useless": "Six useless effect modifiers",
    "inert": "The same, and the treatment does nothing",
}


def optimum():
    (row,) = stored("targeting_optimum").itertuples()
    return paragraph(
        f"Over {row.graphs} graphs, the search reached {percent(row.mean, 2)}% of the enumerated "
        f"best gain on average, and {percent(row.worst)}% at worst."
    )


def coverage():
    rows = stored("targeting_coverage", "world").loc[list(WORLDS)]
    return table(
        "world | data sets | cases averted: true | estimated | the gain covers, % | "
        "its lead over chance covers, % | said to beat chance, %",
        (
            [
                WORLDS[world],
                number(row["data_sets"], 0),
                *(number(row[name], 1) for name in ("true total", "estimated total")),
                *(percent(row[name]) for name in ("covers", "lead covers", "beats chance")),
            ]
            for world, row in rows.iterrows()
        ),
    )
