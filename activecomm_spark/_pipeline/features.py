"""Features of every vertex, as a DataFrame that stays on the executors."""

from __future__ import annotations

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import DoubleType, LongType, StructField, StructType

from activecomm_spark._active.step1_top.statistic import measure_all
from activecomm_spark._graph.graph import Graph
from activecomm_spark._graph.kernels.pairs import Totals
from activecomm_spark._pipeline.around import Asked
from activecomm_spark._pipeline.ring_search import RingQuestion
from activecomm_spark._pipeline.searchable import Searchable
from activecomm_spark._pipeline.verdicts import Verdicts
from activecomm_spark._spark.frame_engine import unpack
from activecomm_spark._spark.messages import Message
from activecomm_spark._spark.stopwatch import Stopwatch
from activecomm_spark._suspects.vertex_features import COLUMNS, feature_tables

# Locality takes up to the square of the neighbours to count, and the few hubs beyond this would take most of the time.
CHEAP_NEIGHBOURS = 1000


def run_features(searchable: Searchable, question: RingQuestion, stopwatch: Stopwatch) -> DataFrame:
    source = searchable.source
    id_field = StructField("id", source.rows.schema["src"].dataType)
    known = Verdicts.of(question.known, None, source, searchable.ids(), None).for_ranking(question.suspects)
    found = searchable.rings(question.limits, Asked(), stopwatch)
    with stopwatch("features"):
        graph, naming = searchable.whole_graph()
        with graph.querying():
            tables = graph.loop.detach(feature_tables(graph, naming, found, known))
            features = unpack(tables, StructType([id_field, *from_arrow_schema(COLUMNS)]))
            if naming is not None:  # an actor's items have no edges among them
                return features.withColumn("locality", F.lit(None).cast("double"))
            return features.join(_cheap_locality(graph, id_field), "id", how="left")


def _cheap_locality(graph: Graph, id_field: StructField) -> DataFrame:
    def cheap(group: int, totals: Totals) -> list[Message[pa.Array]]:
        return [Message(group, totals.ids.filter(totals.neighbours <= CHEAP_NEIGHBOURS))]

    measured = measure_all(graph, 1, graph.loop.map(cheap, graph.totals))
    exact = LongType() if graph.spec.scale.integer else DoubleType()
    values = unpack(graph.loop.detach(measured), StructType([id_field, StructField("locality", exact)]))
    return values.select("id", F.col("locality").cast("double"))
