"""Which rows each replicate takes, and the quickest way to sum them."""
