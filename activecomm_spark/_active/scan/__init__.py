"""The scan over time: each period is a graph of its own, and a vertex is measured against its own past."""
