"""From other libraries' columns to arrays of numbers, labels and units."""
