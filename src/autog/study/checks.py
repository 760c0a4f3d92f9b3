"""A study's checks, as they are stored."""

from collections.abc import Mapping

from autog.checks import registry
from autog.checks.verdicts import Check
from autog.storage import store
from autog.study.layout import Layout

_WORDS = ("verdict", "finding", "advice")


def as_record(checks: Mapping[str, Check]) -> store.Record:
    record: store.Record = {"checks": {}}
    for name, check in checks.items():
        words = {key: getattr(check, key) for key in _WORDS}
        record["checks"][name] = words | {"tables": list(check.tables)}
        record |= {f"{name}.{title}": table for title, table in check.tables.items()}
    return record


def load_checks(layout: Layout, model: str) -> dict[str, Check]:
    """The checks that have been run. The workflow keeps every stored one up to date."""
    checks = {}
    for group in registry.GROUPS:
        if (folder := layout.stored("check", f"{model}.{group}")).is_dir():
            record = store.read_record(folder)
            for name, stored in record["checks"].items():
                tables = {title: record[f"{name}.{title}"] for title in stored.pop("tables")}
                checks[name] = Check(**stored, tables=tables)
    return checks
