"""What to measure next: candidates, what each might read, and how much that would teach."""
