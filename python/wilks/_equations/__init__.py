"""Empirical likelihood for users' own equations and statistics."""
