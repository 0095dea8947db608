"""Fit phase-behaviour models of polymer and surfactant solutions to lab data."""
