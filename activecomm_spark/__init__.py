"""Find the most active communities in a graph too large to cluster whole."""
