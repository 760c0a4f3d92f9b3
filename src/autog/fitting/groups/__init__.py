"""Fitting an outcome whose many small groups each have a random level."""
