"""From an edge table to a simple graph, cut into tiles of bounded size."""
