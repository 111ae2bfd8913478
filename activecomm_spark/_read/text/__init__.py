"""Delimited text. The driver judges the layout from the head; the executors parse every row."""
