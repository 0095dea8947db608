"""Micelles of nonionic surfactants."""
