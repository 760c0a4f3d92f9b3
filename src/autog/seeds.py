"""Named random streams: each use of the study's seed gets a generator of its own."""

import numbers
import zlib

import numpy as np

from autog.errors import ConfigError


def stream(seed: int, *path: str | int) -> np.random.Generator:
    """The generator that `seed` gives for one purpose, such as ("bootstrap", 17)."""
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
        raise ConfigError(f"seed must be a whole number, 0 or more, not {seed!r}.")
    key = [zlib.crc32(part.encode()) if isinstance(part, str) else int(part) for part in path]
    return np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=key))


def derive(seed: int, *path: str | int) -> int:
    """A new seed for a step that makes its own streams."""
    return int(stream(seed, *path).integers(2**62))
