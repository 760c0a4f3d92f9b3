"""Adjacency matrices."""

import numpy as np

from autog.errors import DataError
from autog.study.cleaning.assembly.table import People
from autog.study.config import TiesConfig
from autog.study.readers.files import reading
from autog.study.readers.matrix import read_matrix
from autog.study.ties.keys import JoinKey, row_numbers
from autog.study.ties.reports import Reports


def read_adjacency(options: TiesConfig, people: People) -> Reports:
    assert options.path
    with reading(options.path):
        matrix = read_matrix(options.path, options, len(people.ids))
    name = options.path.name
    if matrix.labels is not None:
        key = JoinKey(options, people)
        nodes = key.spelled(matrix.labels)
        what = f"labels of the matrix {name}"
        if nodes.str.fullmatch(r"X\d+").all() and (key.rows_of(nodes) < 0).all():
            nodes = key.spelled(nodes.str.removeprefix("X"))  # R's name for a column of a number
            what += ", without their X,"
    else:
        if matrix.size != len(people.ids) and not options.join_on:
            raise DataError(
                f"{options.path}: the matrix has no labels and {matrix.size:,} rows, but the "
                f"people table has {len(people.ids):,}. Label its rows and columns with ids, or "
                "set `join_on` to a column with each person's row of the matrix."
            )
        implied = {} if options.states_join else {"positions_from": 1}
        key = JoinKey(options.model_copy(update=implied), people)
        nodes = row_numbers(matrix.size, 1 if key.start is None else key.start)
        what = f"rows of the matrix {name}, which has no labels,"
    source, target = (nodes.take(end).reset_index(drop=True) for end in matrix.ends)
    row = np.arange(len(source))
    return Reports(options, matrix.table, row, source, target, key=key, nodes=nodes, what=what)
