"""The rigid-body solver: its coefficients for any set of channels, and its desktop form."""
