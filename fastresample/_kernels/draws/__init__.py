"""Which rows replicate b takes."""
