"""How many sweeps a chain needs, from a pilot run of two chains started far apart.

Both use the same noise, so the distance between them bounds how much a chain still remembers of
its start. The count comes from a pilot because stopping a chain at the moment it meets another
would bias it.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from autog.arrays import Floats, Floats32
from autog.caveats import Caveat
from autog.families import laws
from autog.sampling.chain import Chain, Couplings
from autog.sampling.kernels.gibbs import sweep_binary_bounds
from autog.sampling.kernels.lanes import LANES
from autog.sampling.kernels.sums import add_distance
from autog.sampling.tiling import empty_lanes

MOST_SWEEPS = 512
_FIRST_CHECK_FOR_A_STALL = 32
_MOST_SWEEPS_FROM_A_CAP = 40  # Counts that linger at their cap any longer are in another phase.
_EARLY_SWEEPS, _MOST_DRIFT = 4, 1.0  # Within one phase, a mean moves little after its first sweeps.
RESOLUTION = 8  # The pilot trusts no gap made of fewer differing sites than this.
_LAGGING = 0.02
_MOST_SITES_COPIED = 4e6  # Past this, a copy of every lane takes too much memory.


@dataclass(frozen=True)
class BurnIn:
    """
    Attributes:
        sweeps: enough for the first lane.
        draw_sweeps: enough for the other lanes too, within a limit.
        gap: the mean distance between the first lane's chains after `sweeps`, in the variable's
            scale. Past the pilot's end it is extrapolated.
        settled: whether that gap closed. If not, the answer depends on the start.
        phase_at_cap: whether counts started at their cap stay there, apart from those that settled.
        lagging_lanes: how many other lanes' chains were still far apart after `draw_sweeps`.
    """

    sweeps: int = 0
    draw_sweeps: int = 0
    gap: float = 0.0
    settled: bool = True
    phase_at_cap: bool = False
    lagging_lanes: int = 0

    def warnings(self, role: str) -> Iterator[Caveat]:
        if not self.settled:
            yield Caveat(
                "two_phases",
                "TWO PHASES: the {role} model's chains, started at opposite extremes, still differ "
                "by {gap:.2g} after {sweeps} sweeps. The answer depends on where the chain starts, "
                "so do not rely on it.",
                "The dependence is too strong for this network: adjust for what neighbors share, "
                "or use symmetric dependence weights.",
                role=role,
                gap=self.gap,
                sweeps=self.sweeps,
            )
        elif self.phase_at_cap:
            yield Caveat(
                "phase_at_cap",
                "The {role} model has a second phase in which counts stay near their cap, or near "
                "all or none of their trials. The results describe the phase that the data are in.",
                role=role,
            )

    @classmethod
    def longest(cls, pilots: Iterable["BurnIn"]) -> "BurnIn":
        every = list(pilots)
        return cls(
            max(pilot.sweeps for pilot in every),
            max(pilot.draw_sweeps for pilot in every),
            max(pilot.gap for pilot in every),
            all(pilot.settled for pilot in every),
            any(pilot.phase_at_cap for pilot in every),
            max(pilot.lagging_lanes for pilot in every),
        )


def find_burn_in(
    chain: Chain,
    couplings: Couplings,
    base: Floats32,
    target: float,
    rng: np.random.Generator,
    patience: int = 0,
) -> tuple[BurnIn, Floats32]:
    """The sweeps that bring the gap below `target`, and the pilot's state after about that many.

    The other lanes are waited for twice as long as the first, or else for `patience` sweeps.
    """
    target *= chain.field.modeled.mean()  # Units that keep their values would dilute the gap.
    can_tip = _can_tip(chain)
    if can_tip and patience:  # Draws are asked only about the phase that the data are in.
        state = chain.run(couplings, base, chain.noise(rng, 2))
        return _pilot(chain, couplings, base, target, rng, patience, state)
    pilot, state = _pilot(chain, couplings, base, target, rng, patience, None)
    if pilot.settled or not can_tip:
        return pilot, state
    # A high cap, or a rare event's many trials, make a phase that no chain near the data visits.
    noise = chain.noise(rng, pilot.sweeps)
    early, late = (chain.run(couplings, base, noise[:count]) for count in (_EARLY_SWEEPS, None))
    near, near_state = _pilot(chain, couplings, base, target, rng, patience, late)
    # Both chains of a pair may tip into the far phase together, and so seem settled.
    scales = _far_apart(chain, base.shape[1], rng, late)[2]
    drift = np.abs((near_state - early)[:, :, 0].mean(axis=1) / scales).max()
    if not near.settled or drift > _MOST_DRIFT:
        return pilot, state
    return replace(near, phase_at_cap=not pilot.settled), near_state


def _pilot(
    chain: Chain,
    couplings: Couplings,
    base: Floats32,
    target: float,
    rng: np.random.Generator,
    patience: int,
    phase: Floats32 | None,
) -> tuple[BurnIn, Floats32]:
    sites = base.shape[1]
    if not couplings.neighbors.any() and not couplings.own.any():
        return BurnIn(1, 1), chain.run(couplings, base, chain.noise(rng, 1))
    lower, upper, scales = _far_apart(chain, sites, rng, phase)
    is_one_binary = chain.layout[:, 0].tolist() == [laws.BERNOULLI]
    # The gap shrinks geometrically, so one too fine to see is reached by running on in proportion.
    visible = min(0.1, max(target, RESOLUTION / sites))

    from_cap = phase is None and _can_tip(chain)
    limit = _MOST_SWEEPS_FROM_A_CAP if from_cap else MOST_SWEEPS
    gaps: list[float] = []
    kept = slice(1 if sites > _MOST_SITES_COPIED else LANES)
    sweeps, when_met = 0, lower
    while len(gaps) < (max(2 * sweeps + 2, patience) if sweeps else limit):
        noise = chain.noise(rng, 1)
        if is_one_binary:
            arguments = base[0], couplings.dependence, noise[0, 0], lower[0], upper[0]
            sweep_binary_bounds(*chain.rows, *arguments)
        else:
            chain.sweep(couplings, base, noise, lower)
            chain.sweep(couplings, base, noise, upper)
        gap = _gap(lower, upper, scales)
        gaps.append(float(gap[0]))
        if not sweeps and gap[0] <= visible:
            sweeps, when_met = len(gaps), lower[..., kept].copy()
        if gap.max() <= visible or (not sweeps and _has_stalled(gaps)):
            break
    if not sweeps:
        return BurnIn(len(gaps), len(gaps), gaps[-1], settled=False), lower
    lower[..., kept] = when_met  # The first lane must not depend on how long the others took.
    remoteness = _remoteness(chain, couplings, lower)
    stretch = math.log(min(target, visible) / remoteness) / math.log(visible)
    needed, for_draws = (math.ceil(count * stretch) for count in (sweeps, len(gaps)))
    lagging = int((gap > max(visible, _LAGGING)).sum())
    left = gaps[sweeps - 1] ** (needed / sweeps)
    return BurnIn(needed, for_draws, left, lagging_lanes=lagging), lower


def _remoteness(chain: Chain, couplings: Couplings, state: Floats32) -> float:
    """How many times farther than the pilot's starts a real start is from its equilibrium.

    That is 1 for a fit, but known parameters may put the mean anywhere.
    """
    ratios = [1.0]
    for variable, (kind, column, _, _) in zip(chain.field.variables, chain.layout, strict=True):
        if kind == laws.NORMAL:
            distance = abs(state[column, :, 0].mean() - variable.typical[0])
            ratios.append(float(distance / couplings.spread[column, 0]))
        elif kind == laws.LADDER:
            ratios.append(float(abs(state[column, :, 0].mean() - chain.start[column].mean())))
    return max(ratios)


def _can_tip(chain: Chain) -> bool:
    return any(variable.family.can_tip for variable in chain.field.variables)


def _has_stalled(gaps: list[float]) -> bool:
    return len(gaps) >= _FIRST_CHECK_FOR_A_STALL and gaps[-1] > 0.9 * gaps[len(gaps) // 2]


def _gap(lower: Floats32, upper: Floats32, scales: Floats) -> Floats:
    """For each lane, the mean distance in the column where it is largest."""
    totals = np.zeros((len(lower), LANES))
    for column in range(len(lower)):
        add_distance(lower[column], upper[column], totals[column])
    return np.asarray((totals / scales[:, None]).max(axis=0) / lower.shape[1])


def _far_apart(
    chain: Chain, sites: int, rng: np.random.Generator, phase: Floats32 | None
) -> tuple[Floats32, Floats32, Floats]:
    """Two starts, on both sides of `phase` if given, and the unit of each column's distance."""
    lower, upper = (empty_lanes(len(chain.field.columns), sites) for _ in range(2))
    scales = np.ones(len(lower))
    units = chain.tiling.units
    for variable, (_, first, end, cap) in zip(chain.field.variables, chain.layout, strict=True):
        low, high = (a[first:end].reshape(end - first, -1, units, LANES) for a in (lower, upper))
        low[...] = high[...] = 0
        scales[first:end] = variable.family.extreme_starts(variable, chain.field.sizes, low, high)
        if phase is not None:
            variable.family.narrow_starts(phase[first:end].reshape(low.shape), low, high)
        if first > 0 and phase is None and not cap:
            # A phase may pair one variable's high values with another's low ones.
            swapped = 1 + np.flatnonzero(rng.random(sites // units - 1) < 0.5)
            low[:, swapped], high[:, swapped] = high[:, swapped], low[:, swapped]
    return lower, upper, scales
