"""The firmware's stream on the host: frames, logs and results."""
