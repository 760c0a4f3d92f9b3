"""Signs that a column does not hold what the model takes it for."""
