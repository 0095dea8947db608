"""Lab files to checked measurements in known units."""
