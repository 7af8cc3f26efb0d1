"""Angular acceleration from accelerometers alone."""
