"""Step (i): `bounds` on every vertex, and the exact `statistic` of a few, for the search to alternate."""
