"""Which of several models to trust: how well each predicts what it was not fitted to, and where they part."""
