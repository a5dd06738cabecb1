"""What is computed from a replicate: built-in, compiled and plain Python statistics."""
