"""One function for each stage. It takes a `Job` and its settings, and returns what to store."""
