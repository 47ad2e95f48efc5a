"""``wilks benchmarks``: two versions of a whole suite, from a tool's own files."""
