"""From files and tables to a DataFrame of edges, and to the names of vertices."""
