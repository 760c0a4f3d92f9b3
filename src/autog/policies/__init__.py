"""Ways to allocate the treatment."""
