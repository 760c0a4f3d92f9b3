"""Direct and spillover effects on one observed network, by auto-g-computation."""
