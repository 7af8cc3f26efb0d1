"""Working with results."""
