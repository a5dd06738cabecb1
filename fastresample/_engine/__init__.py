"""Runs a job's range of replicates: chunks, threads, progress, executors and checkpoints."""
