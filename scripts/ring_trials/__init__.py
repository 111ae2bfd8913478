"""How well `find_rings` finds known and planted rings, and how rarely it finds any in noise."""
