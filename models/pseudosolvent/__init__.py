"""Polymer, surfactant and salt."""
