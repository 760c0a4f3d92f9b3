"""Whom to treat under a budget, and what that choice is worth."""
