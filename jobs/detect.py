"""spark-submit jobs/detect.py FLAGS, with the flags of `activecomm detect`."""

import sys

from activecomm_spark._cli.main import main

if __name__ == "__main__":
    sys.exit(main(["detect", *sys.argv[1:]]))
