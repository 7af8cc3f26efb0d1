"""What the sensors are put through: motions, the parts' own errors, and faults."""
