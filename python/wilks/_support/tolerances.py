"""How near is near enough. One that a single method needs is named beside that method."""

# Rounding. A float has 16 digits, and long sums lose a few of them.
SUM_ROUNDING = 1e-13  # a share of a sum of weights this near p is p
SHARE_ROUNDING = 1e-12  # likewise, after a few more steps of arithmetic
COUNT_ROUNDING = 1e-6  # a count that came from a share, and is this near a whole number, is that
JUST_INSIDE = 2.0**-48  # four times the share by which a value may miss a limit and be on it
SAME = 1e-9  # figures that differ by this share differ only in how they were worked out

# Searches. An end is found to this share of its distance from the estimate.
SEARCH_TOLERANCE = 1e-9
COSTLY_SEARCH_TOLERANCE = 1e-6  # where each step is itself a search, or a pass over many rows
LEAST_ROOT = 1e-9  # stands for a root of zero, at which an interval is its estimate alone

# The ends of the floats.
TINY = 1e-300  # its reciprocal and its logarithm are still floats
LEAST_NORMAL = 1e-307  # keeps a comparison with zero from depending on subnormal numbers
NO_VARIANCE = 1e-20  # of terms whose size is about 1: what is left is their rounding
