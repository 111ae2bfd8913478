"""Checks of every id, before the search. What has one reading is taken, and what has two is refused."""
