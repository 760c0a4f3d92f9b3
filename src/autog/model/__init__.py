"""Families, terms and parameters: the one description that fitting and sampling both read."""
