"""What each kind of dataset holds."""
