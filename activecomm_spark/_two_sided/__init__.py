"""Tables whose rows tie an actor to an item: their shared edges, and their rings."""
