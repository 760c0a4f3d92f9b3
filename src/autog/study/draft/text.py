"""A plan written out as a config, with each guess marked."""

import os
from pathlib import Path
from typing import Any

from autog.errors import AutogError
from autog.hints import quoted
from autog.study.cleaning.assembly.table import assemble
from autog.study.config import UnitsConfig
from autog.study.draft.catalog import catalog, printable
from autog.study.draft.plan import Plan
from autog.study.draft.sheets import Keys
from autog.study.draft.ties import TieGuess
from autog.study.readers.table import listing

CONFIG, COLUMNS = "config.yaml", "columns.txt"
_MOST_COLUMNS_INLINE = 25
_MOST_OFFERED = 4
_BLANKS = {
    "id": "no one column tells everyone apart: list several, as [village, number]",
    "source": "the id of the person who reports the tie",
    "target": "the id of the partner",
}
_NO_TIES = """\
  # No ties were recognized. Give one of these, or see docs/data.md:
  # {path: ties.csv, source: respondent, target: partner}
  # {nominations: [friend1, friend2]}
  # {group: household}"""
_TEMPLATE = """\
# A draft from `autog init`. Fill in the blanks, and check the guesses. Then `autog check` on this
# file shows what was understood. docs/config.md lists every key. Paths are relative to this file.

title: My study
seed: 1
output: results

{people_heading}
units:
{units}
  # missing: {{age: [99], education: [refused]}}  # codes that mean "missing"
  # keep: {{age: {{at_least: 18}}}}  # who is in the study

{ties_heading}
ties:
{ties}
tie_rule: either  # or both: count a tie only if both people report it

# Recoded and derived columns; see docs/data.md.
# columns:
#   infected: {{any_of: [hiv_test, hcv_test]}}
#   vaccinated: {{from: q12, positive: [1], negative: [2]}}
#   older: {{from: age, cut: [25]}}

treatment:  # a yes/no column
outcome:  # yes/no or a number; declare a count as `families: {{visits: negative_binomial}}`
covariates: []  # common causes of the treatment and the outcome, as [age, education]

# Each person's probability of treatment. Effects compare it with treating nobody.
allocations: [0, 0.25, 0.5, 0.75, 1]
"""


def draft_files(plan: Plan, folder: Path) -> dict[str, str]:
    """The texts to be saved in `folder`, by file name. A long list of columns stands apart."""
    units = plan.roster.keys | ({"add_columns": plan.added} if plan.added else {})
    people = _people_catalog(plan, units)
    ties = [line for one in plan.ties[:1] if one.sheet for line in catalog(one.sheet.table)]
    lists = {"One row a person. Its columns": people, "The ties. Their columns": ties}
    headings = ["\n".join([f"# {title}:", *lines]) for title, lines in lists.items()]
    files = {}
    if len(people) + len(ties) > _MOST_COLUMNS_INLINE:
        files[COLUMNS] = "\n\n".join(headings[: 1 + bool(ties)]) + "\n"
        headings[0] = f"# One row a person. {COLUMNS} describes its {len(people):,} columns."
    if files or not ties:
        headings[1] = "# The ties."
    if plan.unused:
        headings[1] += printable(f" Nothing here reads {listing(plan.unused)}.").replace(
            " ", "\n# ", 1
        )

    notes = {"id": f"a guess: {plan.roster.why}", "add_columns": "a guess: more values of theirs"}
    notes |= {"add_rows": "a guess: more people", "sheet": "a guess"}
    files[CONFIG] = _TEMPLATE.format(
        people_heading=headings[0],
        units=_block(units if plan.has_id else units | {"id": None}, folder, notes),
        ties_heading=headings[1],
        ties=_ties(plan, folder),
    )
    return files


def _people_catalog(plan: Plan, units: Keys) -> list[str]:
    try:
        return catalog(assemble(UnitsConfig(**units)).table)
    except AutogError:  # `autog check` will say why.
        return catalog(plan.roster.sheet.table)


def _ties(plan: Plan, folder: Path) -> str:
    blocks = [f"  - {_source(guess, folder).lstrip()}" for guess in plan.ties] or [_NO_TIES]
    if len(plan.ties) > 1:
        blocks.insert(0, "  # These are pooled. If they are waves, keep only those that count.")
    if plan.other_ties:
        blocks.append("  # These may be ties too. Those listed together are pooled.")
        blocks += [f"  # - {_value(one.keys, folder)}" for one in plan.other_ties[:_MOST_OFFERED]]
    return "\n".join(blocks)


def _source(guess: TieGuess, folder: Path) -> str:
    notes = {next(iter(guess.keys)): f"a guess: {guess.why}"} if guess.why else {}
    notes |= {end: f"a guess: {_BLANKS[end]}" for end in ("source", "target")}
    notes["nobody"] = "a guess: a code that stands for no partner"
    notes["positions_from"] = "a guess: these numbers count the people's rows"
    return _block(guess.keys, folder, notes, indent=4)


def _block(keys: Keys, folder: Path, notes: dict[str, str], indent: int = 2) -> str:
    lines = []
    for key, value in keys.items():
        note = _BLANKS[key] if value is None else notes.get(key)
        comment = f"  # {printable(note)}" if note else ""
        if isinstance(value, list) and isinstance(value[0], dict):
            lines += [f"{key}:{comment}", *(f"  - {_value(one, folder)}" for one in value)]
        else:
            lines.append(f"{key}:{'' if value is None else ' ' + _value(value, folder)}{comment}")
    return "\n".join(" " * indent + line for line in lines)


def _value(value: Any, folder: Path) -> str:
    """As YAML, on one line."""
    if isinstance(value, Path):
        return quoted(Path(os.path.relpath(value.resolve(), folder.resolve())).as_posix())
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_value(one, folder)}" for key, one in value.items()) + "}"
    if isinstance(value, list):
        items = [_value(one, folder) for one in value]
        return items[0] if len(items) == 1 else f"[{', '.join(items)}]"
    return quoted(value) if isinstance(value, str) else str(value).lower()
