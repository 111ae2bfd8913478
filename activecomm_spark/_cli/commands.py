"""The commands that search, from the parsed flags on: the config file, the checks, then Spark and the work."""

from __future__ import annotations

import threading
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module

from pyspark.sql import SparkSession

from activecomm_spark._cli.config import parse_config, read_config, with_config
from activecomm_spark._cli.job import Job, checked_job
from activecomm_spark._cli.session import spark_session
from activecomm_spark._read.failures import quietly

_UNTIL_JAVA_IS_FORKED = 0.2  # seconds; it is not safe to fork while another thread loads a library


def run_command(flags: Namespace) -> str:
    with ExitStack() as stack:

        @cache
        def spark() -> SparkSession:
            """Started on first use, so that a mistake in the settings is told at once."""
            return stack.enter_context(spark_session(verbose=bool(flags.verbose), edges=flags.edges))

        if flags.config is not None:
            flags = with_config(flags, parse_config(read_config(flags.config, spark), flags.config))
        job = checked_job(flags)
        if not flags.verbose:
            stack.enter_context(quietly())
        with _importing_meanwhile(_modules_for(flags.command, job)):
            spark()
        from activecomm_spark._cli.execute import execute

        return execute(spark(), job, flags)


def _modules_for(command: str, job: Job) -> list[str]:
    """Those that bring in SciPy, pandas, Matplotlib, Jinja2 or scikit-learn, which take seconds to import."""
    modules = ["_cli.execute"]
    if command != "top":
        modules.append("_report.page")
    if command == "detect":
        modules.append("_report.figures")
    if job.asking.get("method") == "spectral" or "gamma" in job.asking:
        modules.append("_active.step3_clustering.spectral")
    return ["pandas", *(f"activecomm_spark.{module}" for module in modules)]


@contextmanager
def _importing_meanwhile(modules: list[str]) -> Iterator[None]:
    """Python only waits while the JVM starts."""

    def load() -> None:
        for module in modules:
            with suppress(Exception):  # met again, and told, where the module is needed
                import_module(module)

    loader = threading.Timer(_UNTIL_JAVA_IS_FORKED, load)
    loader.start()
    try:
        yield
    finally:
        loader.cancel()
        loader.join()
