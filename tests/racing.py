"""Processes that write to the same folders at the same moment, each a result by which it can be told."""

import sys

from fixtures.runs import made_up_run
from pyspark.sql import SparkSession

from activecomm_spark import InputError
from activecomm_spark._cli.spark_settings import local_settings
from activecomm_spark._output.folder import check_output, write_run
from activecomm_spark._output.reopen import load_run


def run_of(writer):
    first = 100 * writer
    return made_up_run([list(range(first, first + 2 + writer)), [first + 50]])


def status_of_write(writer, output, overwrite=False, spark=None):
    """As the command goes about it, and with its exit status."""
    try:
        check_output(spark, output, overwrite=overwrite)
        write_run(spark, run_of(writer), output, overwrite=overwrite)
    except (InputError, OSError) as error:
        print(f"Writer {writer}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def stored_writer(output, spark=None):
    """Whose result the folder holds, after checking that all of it is that writer's."""
    stored = load_run(spark, output)
    writer = stored.vertices["id"][0].as_py() // 100
    run = run_of(writer)
    assert (stored.vertices, stored.communities) == (run.vertices, run.communities)
    assert stored.similarity.tolist() == run.similarity.tolist()
    assert stored.links.toarray().tolist() == run.links.toarray().tolist()
    return writer


def race(context, folders, writers, *, overwrite=False, spark_settings=None):
    """For each folder, each writer's exit status. With settings, each writes through a Spark of its own."""
    start, answers = context.Barrier(writers), context.Queue()
    arguments = (folders, overwrite, spark_settings, start, answers)
    processes = [context.Process(target=_write_each, args=(writer, *arguments)) for writer in range(writers)]
    for process in processes:
        process.start()
    try:
        statuses = dict(answers.get(timeout=600) for _ in processes)
    finally:
        for process in processes:
            process.kill()
            process.join()
    return [list(row) for row in zip(*(statuses[writer] for writer in range(writers)), strict=True)]


def _write_each(writer, folders, overwrite, spark_settings, start, answers):
    spark, statuses = None, []
    if spark_settings is not None:
        settings = local_settings(1, 2 << 30, small=True) | {key: str(value) for key, value in spark_settings.items()}
        spark = SparkSession.builder.config(map=settings).getOrCreate()
    for output in folders:
        start.wait(300)
        statuses.append(status_of_write(writer, output, overwrite, spark))
    answers.put((writer, statuses))
