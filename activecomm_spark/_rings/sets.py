"""The former name of steps.py."""

from activecomm_spark._rings.steps import Members, count_ties, fetch, ids_of, keys_of, select, send, sum_by_set  # noqa: F401
