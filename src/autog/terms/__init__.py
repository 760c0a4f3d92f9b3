"""The terms of an equation: their syntax, and the columns that they stand for."""
