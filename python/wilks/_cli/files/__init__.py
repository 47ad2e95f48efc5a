"""From the files that users have to a table of cells, and from cells to numbers."""
