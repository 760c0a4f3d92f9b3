"""Columns of the people table that name partners, or the coupons that each person was given."""

import numpy as np
import pandas as pd

from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.readers.identifiers import read_id_part
from autog.study.ties.keys import JoinKey
from autog.study.ties.reports import Reports, people_table


def read_nominations(options: TiesConfig, people: People) -> Reports:
    table, key = people_table(options, people), JoinKey(options, people)
    shared = [read_id_part(table, name) for name in key.columns[:-1]]
    rows, targets = zip(
        *(key.partners(table, shared, name) for name in options.nominations), strict=True
    )
    row = np.concatenate(rows)
    target = pd.concat(targets, ignore_index=True)
    return Reports(options, table, row, row, target, key=key, what="nominations")
