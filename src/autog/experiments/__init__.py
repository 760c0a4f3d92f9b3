"""Simulation studies: data sets from a known model, analyzed and scored."""
