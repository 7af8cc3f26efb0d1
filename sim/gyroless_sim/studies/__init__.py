"""Experiments that end in a table and a figure: `gyroless study NAME`."""
