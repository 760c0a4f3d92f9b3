"""Checks of a fit: its sampler, its goodness of fit and its sensitivity. Knows nothing of files."""
