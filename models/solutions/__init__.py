"""One polymer in a solvent."""
