"""Delimited text. The driver judges the dialect from the head; the executors parse every row."""
