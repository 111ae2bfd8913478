"""An Airflow DAG: each day's rings, and suspects, with the cases of the day before.

docs/scheduling.md says how to set it up.
"""

import re
from datetime import datetime

from airflow.providers.apache.spark.operators.spark_submit import SparkSubmitOperator
from airflow.sdk import DAG, CronDataIntervalTimetable
from airflow.sdk.exceptions import AirflowException, AirflowFailException

FIRST_DAY = "2026-01-30"
HOME, RESULTS = "{{ var.value.activecomm_home }}", "{{ var.value.activecomm_results }}"
# Status 2 from spark-submit, from a driver on Kubernetes, or in YARN's diagnostics.
BAD_INPUT = re.compile(r"(?:Error code is:|spark exit code is:|activecomm exited with status) 2\b")


class FindRings(SparkSubmitOperator):
    def execute(self, context):
        if context["ds"] == FIRST_DAY:
            self.application_args = [flag for flag in self.application_args if not flag.startswith("--previous")]
        try:
            super().execute(context)
        except (AirflowException, RuntimeError) as error:
            if BAD_INPUT.search(str(error)):  # a retry would fail in the same way
                raise AirflowFailException(str(error)) from None
            raise


with DAG(
    "nightly_rings",
    schedule=CronDataIntervalTimetable("@daily", timezone="UTC"),  # so that ds is the day that has just ended
    start_date=datetime.fromisoformat(FIRST_DAY),
    catchup=True,
    max_active_runs=1,
):
    FindRings(
        task_id="find_rings",
        name="rings {{ ds }}",
        application=f"{HOME}/jobs/rings.py",
        py_files=f"{HOME}/dist/activecomm_spark.zip",
        files=f"{HOME}/conf/nightly.toml",
        application_args=[
            "--config=nightly.toml",
            "--where=day = '{{ ds }}'",
            "--output=" + RESULTS + "/{{ ds }}",
            "--previous=" + RESULTS + "/{{ macros.ds_add(ds, -1) }}",
            "--known={{ var.value.activecomm_known }}",
            "--cleared={{ var.value.activecomm_cleared }}",
            "--overwrite",  # for a day that is run again, and for a retry of one that had finished
        ],
        depends_on_past=True,
        retries=2,
        durable=False,  # or clearing a day finds its old application, turns green and submits nothing
        yarn_track_via_rm_api=True,  # for YARN's cluster mode only, whose diagnostics then reach the error
    )
