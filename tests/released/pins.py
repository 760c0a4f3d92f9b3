"""Reading and writing the pins, and comparing today's results with them."""

import json
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

FIXTURES = Path(__file__).parent / "fixtures"
RESULTS = FIXTURES / "results"

# Chains run in single precision, so a coefficient's last digit can move a mean by about 1e-7.
TOLERANCE = {"rtol": 1e-6, "atol": 1e-6}
# These are ratios of small variances, which magnify that.
POOLING, POOLING_TOLERANCE = ["df", "missing_information"], {"rtol": 1e-3, "atol": 1e-5}
ESTIMANDS = ("mean", "direct", "spillover", "total", "overall")


def read(name):
    return json.loads((FIXTURES / f"{name}.json").read_text(encoding="utf-8"))


def write(name, pins):
    """One line for each entry of each part, so that a change reads well as a diff."""
    parts = []
    for part, entries in pins.items():
        if isinstance(entries, dict):
            lines, ends = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items()], "{}"
        else:
            lines, ends = map(json.dumps, entries), "[]"
        parts.append(f"{json.dumps(part)}: {ends[0]}\n " + ",\n ".join(lines) + f"\n{ends[1]}")
    path = FIXTURES / f"{name}.json"
    path.parent.mkdir(exist_ok=True)
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n", encoding="utf-8")


def as_rows(table):
    """The columns' names, then each row."""
    split = json.loads(table.to_json(orient="split", index=False, double_precision=9))
    return [split["columns"], *split["data"]]


def as_table(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


def released_part(table, rows):
    """Columns may be added after the released ones, and rows for new estimands anywhere."""
    assert list(table.columns[: len(rows[0])]) == rows[0]
    if "estimand" in rows[0]:
        table = table[table["estimand"].isin({*ESTIMANDS, *as_table(rows)["estimand"]})]
    return as_table(as_rows(table[rows[0]]))


def assert_tables_match(tables, pinned):
    for name, rows in pinned.items():
        now, released = released_part(tables[name], rows), as_table(rows)
        of_pooling = released.columns.isin(POOLING)
        for columns, tolerance in ((~of_pooling, TOLERANCE), (of_pooling, POOLING_TOLERANCE)):
            pair = now.loc[:, columns], released.loc[:, columns]
            pd.testing.assert_frame_equal(*pair, check_dtype=False, obj=name, **tolerance)


def key_paths(values, prefix=""):
    """Such as "settings.isolates", for each key of nested dicts."""
    for key, value in values.items():
        yield f"{prefix}{key}"
        if isinstance(value, Mapping):
            yield from key_paths(value, f"{prefix}{key}.")
