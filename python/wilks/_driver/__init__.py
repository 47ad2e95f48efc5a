"""What every question does in the same way: check options, loop over p, gather warnings."""
