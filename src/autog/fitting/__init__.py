"""Coding and pseudolikelihood estimates and their covariances. Knows nothing of sampling."""
