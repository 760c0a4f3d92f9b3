"""The measures of treatment that people compute by hand, each with the term that stands for it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from autog.arrays import Floats, Ints
from autog.network.graph import Network
from autog.specs import ModelSpec


@dataclass(frozen=True, eq=False)
class Measure:
    """A function of the treatment, for some units.

    Attributes:
        meaning: what it is, in words.
        term: the term for it.
        needs: the lines of a config under which the term means it.
        if_all: its values if everyone were treated, which depend on the network alone.
        ties: how many ties of each unit it reads. None for a unit's own treatment.
        at_least: for a count, the term for a threshold `k` on it.
        spared: for a yes/no measure, who has a 0 in words, and the term for an amount of it.
        factors: for a product, the values of what it multiplies by a unit's own treatment.
        multiplies: whether to look for its products with other columns.
    """

    meaning: str
    term: str
    needs: tuple[str, ...]
    values: Floats
    if_all: Floats
    ties: Floats | None = None
    at_least: str | None = None
    spared: tuple[str, str] | None = None
    factors: tuple[Floats, ...] = ()
    multiplies: bool = True


def treatment_measures(
    settings: ModelSpec, network: Network, treated: Floats, rows: Ints
) -> list[Measure]:
    """The distinct measures for the units `rows`, simplest first. `treated` may miss others."""
    name, own = settings.treatment, treated[rows]
    spared = "is untreated", f"{name}:x, for a covariate x"
    measures = [Measure("the treatment", name, (), own, np.ones(len(rows)), spared=spared)]
    entries = network.matrix(np.arange(len(network.indices), dtype=np.int32))[rows]
    ways = {"either": np.ones(entries.nnz), "named": network.named[entries.data]}
    ways["named_by"] = network.named[network.mirror[entries.data]]
    for kind in (None, *network.types):
        for direction in dict.fromkeys([settings.direction, *ways]):
            chosen = ways[direction] * (1.0 if kind is None else network.types[kind][entries.data])
            matrix = sparse.csr_array((chosen, entries.indices, entries.indptr), entries.shape)
            usual = direction == settings.direction == "either"
            for measure in _over_ties(network, matrix, entries.data, treated, rows, name, kind):
                needs = measure.needs if usual else (*measure.needs, f"direction: {direction}")
                measures.append(replace(measure, needs=needs, multiplies=kind is None))
    measures += [
        replace(
            m,
            meaning=f"the treatment times {m.meaning}",
            term=f"{name}:{m.term}",
            values=own * m.values,
            at_least=None,
            spared=None,
            factors=(m.values,),
        )
        for m in measures[1:]
        if m.multiplies
    ]
    distinct: dict[bytes, Measure] = {}
    for measure in measures:
        if np.ptp(measure.values) > 0:
            distinct.setdefault(measure.values.tobytes(), measure)
    return list(distinct.values())


def _over_ties(
    network: Network,
    ties: sparse.csr_array,
    entries: Ints,
    treated: Floats,
    rows: Ints,
    name: str,
    kind: str | None,
) -> Iterator[Measure]:
    """`ties` has a row for each of `rows`, on the network's `entries`."""
    count, known, yes = ties.sum(axis=1), ~np.isnan(treated), np.nan_to_num(treated)
    of_kind = "" if kind is None else f", {kind}"
    term, weights = f"neighbors({name}{of_kind})", network.tie_weights

    def measure(meaning: str, scheme: str, matrix: sparse.csr_array, by: Floats) -> Measure:
        scale = np.divide(1, by, out=np.zeros(len(by)), where=by > 0)
        needs = [f"neighbor_weights: {{treatment: {scheme}}}"]
        if weights is not None and matrix is ties:
            needs.append("tie_weights: false")
        sums = (matrix @ yes) * scale, matrix.sum(axis=1) * scale
        return Measure(f"{meaning} of treated neighbors", term, tuple(needs), *sums, count)

    ones, weighted = np.ones(len(rows)), ties.copy()
    if weights is not None:
        weighted.data = ties.data * weights[entries]
    number = measure("the number", "sum", ties, ones)
    # Of equal measures the first is named. Beside neighbors(a), an equal term could not be fitted.
    yield measure("the share", "mean", ties, count)
    yield replace(number, at_least=f"at_least({name}, {{k}}{of_kind})")
    yield Measure(
        "whether a neighbor is treated",
        f"any_neighbor({name}{of_kind})",
        (),
        (number.values > 0).astype(float),
        (count > 0).astype(float),
        count,
        spared=("has no treated neighbor", term),
    )
    yield measure("the share", "mean", ties, ties @ known)
    yield measure("the weighted number", "sum", weighted, ones)
    yield measure("the weighted share", "mean", weighted, weighted.sum(axis=1))
    if ties.data.all():
        strength = network.degree if weights is None else network.row_sums(weights)
        weighted = weighted.copy()
        weighted.data = weighted.data / np.sqrt(strength[ties.indices])
        yield measure("the symmetric sum", "symmetric", weighted, np.sqrt(strength[rows]))
