"""The parts of a simulation study's report. Each gives blocks, or none if it has no results."""
