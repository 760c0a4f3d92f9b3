"""The timings."""

from writing import bullets, number, paragraph, stored, table


def _timed(header, cells, rows):
    return f"{table(header, cells)}\n\nMeasured on {', '.join(rows['machine'].unique())}."


def over_time():
    rows = stored("waves")
    rows["whole"] = rows["fit"] + rows["effects"]
    cells = (
        [
            number(units, 0),
            waves,
            ", ".join(number(seconds, 0) for seconds in sorted(runs["whole"])),
            runs["draw_replicates"].iloc[0],
            number(runs["fit"].median(), 1),
            number(runs["estimate"].median(), 2),
        ]
        for (units, waves), runs in rows.groupby(["units", "waves"], sort=False)
    )
    header = "units | waves | seconds in all, each run | replicates a draw | the fit | fixed work"
    return _timed(header, cells, rows)


def targeting():
    rows = stored("targeting_speed").sort_values("units")
    cells = (
        [number(row.units, 0), number(row.chosen, 0), number(row.seconds, 1)]
        for row in rows.itertuples()
    )
    return _timed("units with ties | chosen | seconds", cells, rows)


def workflow():
    jobs = {
        "default": "From the files to the report",
        "checks": "The target `checks` after that",
        "first": "A fresh clone to its first report, installing and compiling",
    }
    rows = stored("workflow", "job")
    cells = ([words, number(rows.loc[job, "seconds"], 0)] for job, words in jobs.items())
    return _timed("job | seconds", cells, rows)


def twitch():
    (row,) = stored("twitch").itertuples()
    return paragraph(
        f"On {row.units:,} Twitch streamers, five allocations with {row.draws:,} draws take "
        f"{number(row.seconds, 1)} s of CPU, and the estimate alone {number(row.estimate, 1)} s. "
        f"The surrogate predicts {row.predicted:,} of the draws. Measured on {row.machine}."
    )


def papers_job():
    programs = {
        "autog": "autog, `tolerance=0.001`",
        "autog, strict": "autog, with every draw held to 0.001 too",
        "scalar": "A compiled scalar sampler, one chain a draw",
        "one core": "Five allocations with 3,000 exact draws, on one core",
        "two cores": "The same on two",
    }
    rows = stored("speed", "program").loc[list(programs)]
    errors = rows[["estimate_error", "draw_error"]].map(number, na_action="ignore", decimals=4)
    cells = (
        [words, number(rows.loc[name, "seconds"], 2), *errors.loc[name].fillna("")]
        for name, words in programs.items()
    )
    return _timed("program | seconds | error: estimate | error: a draw", cells, rows)


def large_networks():
    rows = stored("scale", "case")
    stages = rows.columns[: rows.columns.get_loc("whole run")]
    cells = [[f"`{stage}`", *rows[stage].map(number, decimals=1)] for stage in stages]
    cells.append(["the whole run", *rows["whole run"].map(number, decimals=0)])
    peaks = rows["all processes, MB"].map(number, decimals=0)
    cells.append(["peak memory of all processes, MiB", *peaks])
    sizes = (f"{int(case.rpartition('-')[2]):,} units" for case in rows.index)
    return _timed(" | ".join(["stage, in seconds", *sizes]), cells, rows)


def levels():
    row = stored("levels").iloc[-1]
    return paragraph(
        f"With {row['levels']:,} context levels, the fit takes {number(row['fit'], 1)} s of CPU. "
        f"With the effects, saving and loading, it takes {number(row['all'], 1)} s. Measured on "
        f"{row['machine']}."
    )


def headline():
    default = stored("workflow", "job").loc["default", "seconds"]
    million = stored("scale", "case").loc["even-1000000", "whole run"] / 60
    return bullets(
        f"The example study goes from its files to a report in {number(default, 0)} s on two "
        f"cores. A million people take {number(million, 1)} minutes, with one allocation and 200 "
        "draws ([performance](docs/performance.md)).",
        f"On the paper's job, the g-computation is an estimated {_times_faster()} times faster "
        "than the authors' package.",
    )


def _times_faster():
    seconds = stored("speed", "program")["seconds"]
    return f"{float(f'{seconds.autognet / seconds.autog:.2g}'):,.0f}"


def autognet():
    row = stored("speed", "program").loc["autognet"]
    return paragraph(
        f"`agcEffect` takes {number(row['seconds'] / 201, 1)} s for one parameter vector (`R=50, "
        f"burnin_R=0, burnin_cov=10`), and its effects are within "
        f"{number(row['estimate_error'], 4)} of ours. The job's 201 vectors would take it "
        f"{number(row['seconds'], 0)} s, about {_times_faster()} times as long as the "
        "table's first row."
    )
