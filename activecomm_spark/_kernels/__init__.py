"""Pure functions of arrays. Nothing here imports Spark or scikit-learn."""
