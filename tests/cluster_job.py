"""The driver of the cluster test: `detect`, with one of its own executors killed twice."""

import json
import logging
import sys

import psutil
import pyarrow as pa
from pyspark.sql import SparkSession

from activecomm_spark import _budget
from activecomm_spark._cli.main import main

killed = []


class KillAnExecutor(logging.Handler):
    def emit(self, record):
        if record.getMessage().startswith(("Built a graph", "Round 1:")):
            # The cluster lives in the JVM that started this script, so its executors are that JVM's children.
            children = [child for child in psutil.Process().parent().children() if child.status() != "zombie"]
            executors = [child for child in children if "CoarseGrainedExecutorBackend" in " ".join(child.cmdline())]
            killed.append(len(executors))
            executors[0].kill()


def look_around(_):
    import activecomm_spark

    return json.dumps([activecomm_spark.__file__, sorted({"sklearn", "matplotlib", "jinja2"} & set(sys.modules))])


def look_around_in_arrow(batches):
    yield pa.record_batch({"seen": [look_around(list(batches))]})


_budget.DEFAULT = _budget.Budget(tile_rows=2000, wave_bytes=8000)
logging.getLogger("activecomm_spark").addHandler(KillAnExecutor())
spark = SparkSession.builder.getOrCreate()
status = main(sys.argv[1:])
seen = spark.sparkContext.parallelize(range(4), 4).map(look_around).collect()
seen += [row.seen for row in spark.range(0, 4, 1, 4).mapInArrow(look_around_in_arrow, "seen string").collect()]
print("REPORT", json.dumps({"executors": killed, "workers": [json.loads(worker) for worker in seen]}))
spark.stop()
sys.exit(status)
