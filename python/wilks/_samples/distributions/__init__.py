"""Values in order: the quantiles and counts of a sample, sorted only where they are asked for."""
