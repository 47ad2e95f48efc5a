"""Many questions at once, from a data frame."""
