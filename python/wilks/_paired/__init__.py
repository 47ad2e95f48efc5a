"""How sure are we about the difference of quantiles between paired measurements?"""
