"""The health checks' limits, and the checks themselves for whole recordings."""
