"""How unequally a total is shared."""
