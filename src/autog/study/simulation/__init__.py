"""Simulation studies that a config file describes: its keys, its scenarios and their results."""
