"""spark-submit jobs/scan.py FLAGS, with the flags of `activecomm scan`."""

import sys

from activecomm_spark._cli.main import run

if __name__ == "__main__":
    run(["scan", *sys.argv[1:]])
