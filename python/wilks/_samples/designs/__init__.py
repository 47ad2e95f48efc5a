"""How rows were collected, and so how their clusters' scores are found."""
