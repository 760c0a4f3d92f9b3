"""The laws that the compiled sampler can draw from. Each family names one."""

BERNOULLI, POISSON, NORMAL, MULTINOMIAL, TABLE, LADDER = range(6)
"""TABLE serves any family on 0, 1, ..., n that gives `Family.log_steps`. LADDER reads
`Family.rungs`."""
