"""What follows from bootstrap replicates: limits, acceleration and the result."""
