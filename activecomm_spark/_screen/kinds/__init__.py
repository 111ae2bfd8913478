"""What a column's values are, and one spelling for each. docs/kinds.md gives the rules and their reasons."""
