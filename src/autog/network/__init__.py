"""The sparse graph, its weights, stable sets and generators. Knows nothing of data or models."""
