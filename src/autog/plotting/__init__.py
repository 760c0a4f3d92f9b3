"""Plots of tidy tables. They know nothing of the rest of the library."""
