"""Network files, each parsed into a `GraphFile`."""
