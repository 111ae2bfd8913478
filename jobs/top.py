"""spark-submit jobs/top.py FLAGS, with the flags of `activecomm top`."""

import sys

from activecomm_spark._cli.main import main

if __name__ == "__main__":
    sys.exit(main(["top", *sys.argv[1:]]))
