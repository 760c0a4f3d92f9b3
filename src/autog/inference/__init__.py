"""From estimates and their draws to tables: intervals, scales and pooling."""
