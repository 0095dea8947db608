"""What stands behind the names that `phasefit` exports."""
