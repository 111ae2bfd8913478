"""The command line: `activecomm`, and the jobs for spark-submit."""
