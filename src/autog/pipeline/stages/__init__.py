"""One function for each stage. It takes a `Job`, and returns the values to store."""
