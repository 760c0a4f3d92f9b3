"""Gibbs samplers and sparse solves on plain arrays. Knows nothing of pandas or estimands.

Sixteen parameter vectors run side by side as the "lanes" of every array, on the same noise.
"""
