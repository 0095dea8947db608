"""Two polymers in one solvent."""
