"""Whole processes, timed in turn on the same files and cores."""
