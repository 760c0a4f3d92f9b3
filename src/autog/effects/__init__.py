"""Policies, estimands, resampling and the bootstrap. Knows nothing of files."""
