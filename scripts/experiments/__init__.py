"""The experiments of the paper, and the check of the automatic cluster count."""
