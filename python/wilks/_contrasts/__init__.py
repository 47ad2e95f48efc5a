"""Contrasts between two quantiles of one sample, and between any two results."""
