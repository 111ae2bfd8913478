"""JSON with an object on each line."""

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.types import ArrayType, StructType

from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import naming_bad_files, refusal, report_malformed
from activecomm_spark._read.listing import Listing
from activecomm_spark._read.locate import Located
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._read.quoting import backticked, example
from activecomm_spark._read.text.lines import require_short_lines

DEEPEST = 100  # levels of nesting. Spark's parsers recurse, and far deeper ones end its JVM.


def load_json(spark: SparkSession, files: Listing, options: ReadOptions) -> tuple[DataFrame, int]:
    """-> the rows, and the number of malformed ones.

    They come from the lines, since Spark's own reader passes over whatever follows the first object on a line.
    """
    if isinstance(files, Located):
        require_short_lines(spark, files)
    lines, line = files.load(spark, "text"), F.col("value")
    lines, keys = lines.where(line.rlike(r"\S")), [backticked(key) for key in lines.columns[1:]]
    too_deep = refusal(F.col("_metadata.file_path"), f" nests JSON more than {DEEPEST} deep; flatten it")
    values = F.from_json(F.concat(F.lit("["), line, F.lit("]")), "array<string>")
    is_object = line.rlike(r"^\s*[{\[]") & F.size(values).eqNullSafe(1)
    malformed = lines.where(F.when(_is_too_deep(line), too_deep).otherwise(~is_object))
    with naming_bad_files():
        by_file = (
            malformed.groupBy("_metadata.file_path").agg(F.count("*"), F.first(F.substring(line, 1, 80))).collect()
        )

    schema = files.load(spark, "json", mode="DROPMALFORMED").schema
    if not (fields := [field for field in schema.fields if field.name not in lines.columns[1:]]):
        raise InputError(f"no line of {options.path} is a JSON object; write one object a line")
    if count := sum(row[1] for row in by_file):
        file, _, first = min(by_file)
        report_malformed(count, file, example(first), skip=options.skip_malformed)
    return lines.where(is_object).select(F.inline(F.from_json(line, ArrayType(StructType(fields)))), *keys), count


def _is_too_deep(line: Column) -> Column:
    def step(depth: Column, bracket: Column) -> Column:
        return F.when(depth > DEEPEST, depth).when(bracket.isin("[", "{"), depth + 1).otherwise(depth - 1)

    opened = F.length(line) - F.length(F.replace(F.replace(line, F.lit("{")), F.lit("[")))
    brackets = F.regexp_replace(line, r'"(?:[^"\\]++|\\.)*+"|[^\[\]{}"]++|"', "")
    return F.when(opened > DEEPEST, F.aggregate(F.split(brackets, "(?<=.)(?=.)"), F.lit(0), step) > DEEPEST)
