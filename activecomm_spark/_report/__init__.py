"""A run as people read it: a summary in text, figures, and the HTML report."""
