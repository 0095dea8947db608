"""Surfactant, oil and brine."""
