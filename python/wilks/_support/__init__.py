"""Errors, option checks, kernels, threads and progress: what every layer may use."""
