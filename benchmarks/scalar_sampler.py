"""The plain way to g-compute the paper's binary model: compiled, scalar, one chain for each draw.

It already has the algorithmic gains (one chain serves every unit and both arms, and conditional
probabilities are averaged), so autog's ratio to it is what the kernels and shared noise add.
"""

import numba
import numpy as np

COVARIATES = ("l1", "l2", "l3")


def unpack(draw):
    """One row of `fit.resample()` as the arrays that `run_chain` takes."""

    def get(variable, term):
        return draw.get(f"{variable} ~ {term}", draw.get(f"{term} ~ {variable}", 0.0))

    return (
        np.array([get(name, "Intercept") for name in COVARIATES]),
        np.array([[get(name, other) for other in COVARIATES] for name in COVARIATES]),
        np.array([get(name, f"neighbors({name})") for name in COVARIATES]),
        np.array([get("y", term) for term in ("Intercept", "a", "neighbors(a)", "neighbors(y)")]),
        np.array([[get("y", name), get("y", f"neighbors({name})")] for name in COVARIATES]),
    )


@numba.njit(fastmath=True, inline="always")
def _neighbor_mean(indptr, indices, values, unit):
    total = 0.0
    for entry in range(indptr[unit], indptr[unit + 1]):
        total += values[indices[entry]]
    return total / (indptr[unit + 1] - indptr[unit])


@numba.njit(fastmath=True)
def _sweep(indptr, indices, base, dependence, state, chance, rng):
    for unit in range(len(state)):
        eta = base[unit] + dependence * _neighbor_mean(indptr, indices, state, unit)
        chance[unit] = 1 / (1 + np.exp(-eta))
        state[unit] = rng.random() < chance[unit]


@numba.njit(fastmath=True)
def run_chain(indptr, indices, model, allocation, replicates, sweeps, rng):
    """The mean, direct and spillover effects, and the number of site updates that they took."""
    intercepts, own, alike, (intercept, direct, exposure, contagion), on_covariates = model
    size = len(indptr) - 1
    covariates, outcomes = np.zeros((3, size)), np.zeros((2, size))
    base, treated_base, chance = np.empty(size), np.empty(size), np.empty(size)
    treated = np.empty(size)
    sums, counts, nobody, updates = np.zeros(2), np.zeros(2), 0.0, 0
    for replicate in range(-sweeps, replicates):
        for k in range(3):
            for unit in range(size):
                base[unit] = intercepts[k]
                for other in range(3):
                    base[unit] += own[k, other] * covariates[other, unit]
            _sweep(indptr, indices, base, alike[k], covariates[k], chance, rng)
        updates += 3 * size
        if replicate < 0:
            continue
        base[:] = intercept
        for k in range(3):
            values = covariates[k]
            for unit in range(size):
                around = _neighbor_mean(indptr, indices, values, unit)
                base[unit] += on_covariates[k, 0] * values[unit] + on_covariates[k, 1] * around
        for unit in range(size):
            treated[unit] = rng.random() < allocation
        for unit in range(size):
            around = _neighbor_mean(indptr, indices, treated, unit)
            treated_base[unit] = base[unit] + direct * treated[unit] + exposure * around
        for _ in range(sweeps):
            _sweep(indptr, indices, base, contagion, outcomes[0], chance, rng)
        nobody += chance.mean() / replicates
        for _ in range(sweeps):
            _sweep(indptr, indices, treated_base, contagion, outcomes[1], chance, rng)
        for unit in range(size):
            sums[int(treated[unit])] += chance[unit]
            counts[int(treated[unit])] += 1
        updates += 2 * sweeps * size
    untreated, gain = sums[0] / counts[0], sums[1] / counts[1] - sums[0] / counts[0]
    return np.array([untreated + allocation * gain, gain, untreated - nobody]), updates
