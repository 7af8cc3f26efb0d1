"""Which channels work, and which results can be believed."""
