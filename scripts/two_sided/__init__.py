"""How well rings are found in two-sided tables."""
