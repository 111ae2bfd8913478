"""Files that lie on the driver's own disk, those that came by spark-submit's --files among them."""

import os
from pathlib import Path
from urllib.parse import unquote

from pyspark.sql import SparkSession

from activecomm_spark._spark.files import file_system
from activecomm_spark._spark.session_kind import is_classic


def on_driver(spark: SparkSession, name: str) -> str | None:
    """Where the file or folder is on this machine, if it is."""
    if not os.path.exists(name) and "://" not in name and is_classic(spark):
        # In cluster mode --files are in the working directory; elsewhere they come with the session.
        from pyspark import SparkFiles  # which pyspark-client lacks

        if uri := _for_yarn_executors(spark).get(name):
            Path(SparkFiles.get(name)).write_bytes(file_system(spark, uri).read_bytes(uri))
        name = SparkFiles.get(name)
    return name if os.path.exists(name) else None


def is_lost_with_driver(spark: SparkSession, path: str) -> bool:
    """Whether the path is on the disk of a driver in cluster mode. A volume mounted there may well be shared."""
    if not is_classic(spark) or not _in_cluster_mode(spark):
        return False
    scheme, _, local = file_system(spark, path).qualify(path).partition(":")
    own = ["/", ".", "/tmp"]
    for scratch_disks in "LOCAL_DIRS", "SPARK_LOCAL_DIRS":  # YARN's, and a pod's
        own += os.environ.get(scratch_disks, "").split(",")
    return scheme == "file" and _device(local) in map(_device, own)


def _in_cluster_mode(spark: SparkSession) -> bool:
    """Kubernetes starts its driver with a second spark-submit, in client mode, and says so in a setting."""
    return (
        spark.conf.get("spark.submit.deployMode", None) == "cluster"
        or spark.conf.get("spark.kubernetes.submitInDriver", None) == "true"
    )


def _for_yarn_executors(spark: SparkSession) -> dict[str, str]:
    """The URI of each of --files by its name. In client mode YARN gives the driver none of them."""
    listed = (spark.conf.get("spark.yarn.dist.files", None) or "").split(",")
    files = [(unquote(uri), unquote(alias)) for uri, _, alias in (entry.partition("#") for entry in listed)]
    return {alias or uri.rpartition("/")[2]: uri for uri, alias in files if uri and not uri.startswith("local:")}


def _device(path: str) -> int:
    resolved = Path(path).resolve()
    return next(folder for folder in (resolved, *resolved.parents) if os.path.exists(folder)).stat().st_dev
