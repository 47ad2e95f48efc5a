"""What a recorded value means: an observation, a range, or a time that had not ended."""
