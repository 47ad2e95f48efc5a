"""Results, and how they are shown and drawn."""
