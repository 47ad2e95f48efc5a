"""How sure are we about the difference of two independent samples' quantiles?"""
