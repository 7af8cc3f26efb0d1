"""From the sensors' own clocks onto one fixed step."""
