"""Physics on plain arrays."""
