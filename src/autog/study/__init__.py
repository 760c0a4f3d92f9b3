"""A study as files: its config, its raw data, their cleaning, and its stored results."""
