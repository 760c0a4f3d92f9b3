"""Simulation studies, goodness of fit, sensitivity and imputation. Knows nothing of files."""
