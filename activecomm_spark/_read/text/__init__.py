"""Delimited text. The driver judges the layout from the first lines, and Spark splits and checks every row."""
