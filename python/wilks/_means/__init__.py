"""Means, mean vectors, and users' own estimating equations."""
