"""Means, shares and inequality: one file for each measure."""
