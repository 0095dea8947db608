"""A finished fit to figures, HTML and tables."""
