"""Small files that would take gigabytes. Each is refused in one line, by a process whose memory and time are capped."""

import gzip
import json
import subprocess
import sys

import pyarrow as pa
import pyarrow.parquet as pq

_RUN = """
import io, json, resource, sys
from contextlib import redirect_stderr
from pyspark.sql import SparkSession
from activecomm_spark._cli.main import main

settings = {"spark.driver.memory": "600m", "spark.driver.host": "127.0.0.1", "spark.ui.enabled": "false"}
settings["spark.driver.extraJavaOptions"] = "-XX:TieredStopAtLevel=1"
SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))  # of this process; the JVM has its heap
outcomes = []
for flags in json.loads(sys.argv[1]):
    with redirect_stderr(io.StringIO()) as told:
        outcomes.append([main(["rings", "--output=out", *flags]), told.getvalue().splitlines()[-1]])
print(json.dumps(outcomes))
"""


def test_input_past_a_limit_is_refused_within_a_cap_on_memory_and_time(tmp_path):
    long_id = pa.DictionaryArray.from_arrays([0] * 3000, ["x" * 10**6])
    pq.write_table(pa.table({"who": long_id, "whom": list(map(str, range(3000)))}), tmp_path / "id", compression="zstd")
    rows = b"".join(b"%d,%d\n" % (at, at + 1) for at in range(300_000))
    (tmp_path / "line.csv.gz").write_bytes(gzip.compress(rows, 1) + gzip.compress(b"7" * (16 << 20)) * 192)
    with open(tmp_path / "line.csv", "wb") as sparse:
        sparse.write(rows)
        sparse.truncate(3 << 30)
    (tmp_path / "deep.json").write_text('{"src": 1, "dst": 2}\n{"src": 1, "x": ' + '{"a": ' * 900 + "1" + "}" * 901)
    cases = {
        "an id of more than 16 KiB": ["--edges=id"],
        "'who' holds an id of more than 16 KiB": ["--edges=id", "--src-col=whom", "--identifiers=who"],
        "line.csv.gz has a line longer than 1 MiB": ["--edges=line.csv.gz"],
        "line.csv has a line longer than 1 MiB": ["--edges=line.csv"],
        "nests JSON more than 100 deep": ["--edges=deep.json"],
        "more than 50 brackets": ["--edges=id", f"--derive=who={'lower(' * 900}who{')' * 900}"],
        "more than 100 columns": ["--edges=id", "--identifiers=" + ",".join(map(str, range(2, 103)))],
    }
    command = [sys.executable, "-c", _RUN, json.dumps(list(cases.values()))]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True, timeout=600).stdout
    for cause, (status, line) in zip(cases, json.loads(printed), strict=True):
        assert (status, cause in line) == (2, True), line
    assert not (tmp_path / "out").exists()
