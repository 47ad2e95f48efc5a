"""The share of values beyond a limit."""
