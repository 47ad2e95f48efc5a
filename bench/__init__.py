"""The measurements behind the docs. Run them from the root of a clone."""
