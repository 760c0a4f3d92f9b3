"""The laws that the compiled sampler can draw from. Each family names one."""

BERNOULLI, POISSON, NORMAL, MULTINOMIAL, TABLE = range(5)
"""TABLE serves any family on 0, 1, ..., n that gives `Family.log_steps`."""
