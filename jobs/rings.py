"""spark-submit jobs/rings.py FLAGS, with the flags of `activecomm rings`."""

import sys

from activecomm_spark._cli.main import main

if __name__ == "__main__":
    sys.exit(main(["rings", *sys.argv[1:]]))
