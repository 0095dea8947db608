"""Objectives, least squares, sampling, ridges and saved results."""
