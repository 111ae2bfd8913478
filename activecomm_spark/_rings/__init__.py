"""Rings: sets of vertices with far more edges inside than their degrees predict. docs/rings.md has the method."""
