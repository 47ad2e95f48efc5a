"""Pickles of format 3 name a class by this path, so it must stay."""

from .designs.independent import IndependentScores

__all__ = ["IndependentScores"]
