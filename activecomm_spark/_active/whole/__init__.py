"""After the three steps: each tight community is completed by the vertices beyond Q, and all are described."""
