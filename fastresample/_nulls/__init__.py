"""What follows from a null distribution: tails, ties and the result."""
