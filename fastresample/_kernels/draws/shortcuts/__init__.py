"""The rows behind sums that are found without drawing rows in order."""
