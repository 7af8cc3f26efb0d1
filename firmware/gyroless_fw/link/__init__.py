"""The stream to the host."""
