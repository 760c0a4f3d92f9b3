"""Stage 1: recode the people table, and count everyone who is left out."""

from autog.study.cleaning.people import clean_units, read_people

__all__ = ["clean_units", "read_people"]
