"""The few things that depend on how Spark is reached: a classic session or Spark Connect."""
