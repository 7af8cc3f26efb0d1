"""Register-level models, one file a chip."""
