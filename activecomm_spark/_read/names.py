"""Names for vertices. The table of names can be as large as the graph, so it stays on the executors."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache, partial

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, MapType, StructType

from activecomm_spark._errors import InputError
from activecomm_spark._read import vocabulary
from activecomm_spark._read.columns import as_ids, by_position, profile_frame, require_frame
from activecomm_spark._read.failures import naming_bad_files
from activecomm_spark._read.locate import Unreachable
from activecomm_spark._read.options import Content, ReadOptions
from activecomm_spark._read.profiles import Profile
from activecomm_spark._read.quoting import listed
from activecomm_spark._read.roles import find_column
from activecomm_spark._read.side_files import choose_id_column, read_side_file
from activecomm_spark._read.spelling import fold_hex, hex_key, unpadded
from activecomm_spark._read.stored import Stored, Uses
from activecomm_spark._spark.driver_tables import to_frame

_HOST = r"^[\w-]+(?:\.[\w-]+)+$"


def read_names(spark: SparkSession, location: str, options: ReadOptions) -> DataFrame:
    """`id` and `name`, of a file or else of a catalog table. In `options`, `src` and `dst` are those columns."""
    options = replace(options, content=Content.NAMES)
    try:
        return read_side_file(spark, replace(options, path=location), partial(_names_in, options))
    except Unreachable as unreachable:
        try:
            stored = read_side_file(spark, replace(options, table=location), lambda stored: stored)
        except InputError:
            raise unreachable from None
        return _names_in(options, stored)


def select_names(frame: DataFrame) -> DataFrame:
    """Of a caller's frame."""
    require_frame("names", frame)
    return _selected(frame, *_choose(frame.columns, partial(profile_frame, frame), ReadOptions()))


def with_names(vertices: pa.Table, names: DataFrame) -> pa.Table:
    """Add the column `name` after `id`: null where there is none, and the least where there are several."""
    # Compared as text, 7 finds "7" but not "007", and no cast can overflow.
    keys = [str(value) for value in vertices["id"].to_pylist()]
    wanted = to_frame(names.sparkSession, pa.table({"key": pa.array(map(fold_hex, keys), pa.string())}))
    with naming_bad_files("the vertex names"):
        keyed = names.select(F.col("id").cast("string").alias("id"), "name").dropna()
        key = F.coalesce(F.concat(F.lit("0x"), hex_key(F.col("id"))), "id")
        met = keyed.withColumn("key", key).join(F.broadcast(wanted), "key", how="left_semi")
        rows = met.groupBy("id").agg(F.min("name")).collect()
    exact = {row[0]: row[1] for row in rows}
    in_any_spelling = {fold_hex(key): exact[key] for key in sorted(exact, key=exact.__getitem__, reverse=True)}
    column = pa.array([exact.get(key, in_any_spelling.get(fold_hex(key))) for key in keys], pa.string())
    return vertices.add_column(vertices.column_names.index("id") + 1, "name", column)


def ids_named(names: DataFrame, wanted: Collection[str]) -> dict[str, list[str]]:
    """The least and the greatest id of each of these names. A crawl's index writes a host backwards, as org.example."""
    keys = F.broadcast(to_frame(names.sparkSession, pa.table({"name": pa.array(wanted, pa.string())})))
    name = F.col("name")
    backwards = F.when(name.rlike(_HOST), F.array_join(F.reverse(F.split(name, r"\.")), "."))
    ids = names.select(F.col("id").cast("string").alias("id"), F.posexplode(F.array(name, backwards))).dropna()
    met = ids.withColumnRenamed("col", "name").join(keys, "name", how="left_semi").groupBy("name", "pos")
    with naming_bad_files("the vertex names"):
        rows = met.agg(F.min("id"), F.max("id")).collect()
    as_written_last = sorted(rows, key=lambda row: -row[1])
    return {name: sorted({least, greatest}) for name, _, least, greatest in as_written_last}


def _names_in(options: ReadOptions, stored: Stored) -> DataFrame:
    id_at, name_at = _choose(stored.names, cache(stored.profiles), options)
    return _selected(stored.rows(Uses(values=[id_at], texts=[name_at])).frame, id_at, name_at)


def _selected(frame: DataFrame, id_at: int, name_at: int) -> DataFrame:
    """`id`, typed as the ends of edges are, and `name`, a string."""
    fields, (renamed, columns) = frame.schema.fields, by_position(frame)
    if isinstance(fields[name_at].dataType, ArrayType | MapType | StructType):
        raise InputError(f"the column {fields[name_at].name!r} is nested; choose another --vertex-name-col")
    (ids,) = as_ids(renamed, [unpadded(columns[id_at], fields[id_at])], [fields[id_at]])
    return renamed.select(ids.alias("id"), unpadded(columns[name_at], fields[name_at]).cast("string").alias("name"))


def _choose(columns: Sequence[str], profiles: Callable[[], list[Profile]], options: ReadOptions) -> tuple[int, int]:
    id_at = None if options.src is None else find_column(columns, options.src, "--vertex-id-col")
    name_at = None if options.dst is None else find_column(columns, options.dst, "--vertex-name-col")
    if name_at is None:
        name_at = vocabulary.usual_name([name if at != id_at else "" for at, name in enumerate(columns)])
    if id_at is None and len(columns) == 2 and name_at is not None:
        id_at = 1 - name_at
    elif id_at is None:
        # An index without a header is `name<TAB>id` or `id<TAB>name`.
        words = [at for at, it in enumerate(profiles()) if vocabulary.is_unnamed(it.name) and not it.all_integers]
        id_at = choose_id_column(profiles(), "--vertex-id-col", besides=[*words, name_at])
    if name_at is None and (len(columns) == 2 or (id_at < 2 and all(map(vocabulary.is_unnamed, columns)))):
        name_at = 1 - id_at
    if name_at is None or id_at == name_at:
        raise InputError(
            f"the vertex names need the columns 'id' and 'name', but have {listed(columns)}; "
            "choose two with --vertex-id-col and --vertex-name-col"
        )
    return id_at, name_at
