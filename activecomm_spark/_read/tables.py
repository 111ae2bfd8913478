"""Opening an input, and reading one that has a schema: a catalog table, Parquet, or any other format that Spark has."""

from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import unquote

from pyspark.sql import DataFrame, SparkSession

from activecomm_spark._errors import InputError
from activecomm_spark._read import footers
from activecomm_spark._read.columns import profile_frame
from activecomm_spark._read.failures import refusing, shown
from activecomm_spark._read.json_lines import load_json
from activecomm_spark._read.listing import Listing, with_partitions
from activecomm_spark._read.locate import Located, Unreachable, absolute, locate, locate_on_server
from activecomm_spark._read.options import TEXT_OPTIONS, ReadOptions
from activecomm_spark._read.profiles import Profile
from activecomm_spark._read.sql import filter_rows, mentions
from activecomm_spark._read.stored import Rows, Stored, Uses
from activecomm_spark._read.table_logs import refuse_bare_files
from activecomm_spark._read.text.lines import FileLines, workbook_lines
from activecomm_spark._read.text.table import TextTable
from activecomm_spark._read.versions import VERSIONED, open_catalog_table, open_path
from activecomm_spark._spark.files import escape_glob, file_system

_TEXT_FORMATS = ("text", "txt", "csv", "tsv", "mtx")
_FILE_FORMATS = ("parquet", "orc", "avro", "json")
_INSTALLED = "check the path, and that --format names a source that is installed"


@dataclass
class TypedTable:
    """See `Stored`."""

    frame: DataFrame
    options: ReadOptions
    format: str
    located: Located | None = None
    version: str | None = None
    provider: str = ""
    malformed: int = 0

    def __post_init__(self) -> None:
        self.names = self.frame.columns

    def profiles(self) -> list[Profile]:
        if not (self.located and self.format == "parquet" and (part := footers.first_with_rows(self.located))):
            return profile_frame(self.frame)
        # Of one part, since others may differ in columns that will not be used.
        alone = Located([escape_glob(part.path)], [part], False, self.located.files)
        own = {it.name: it for it in profile_frame(footers.load_parquet(self.frame.sparkSession, alone))}
        return [own.get(name) or Profile(name, [], "other") for name in self.names]

    def rows(self, uses: Uses) -> Rows:
        fields = enumerate(self.frame.schema.fields)
        used = [field for at, field in fields if at in uses.columns or mentions(self.options.sql, field.name)]
        if self.located:
            footers.check_parts(self.located, self.format, used, self.options.accept)
        elif self.provider in ("parquet", "orc", "hive") and (located := self._files_in_catalog()):
            footers.check_parts(located, located.recognise(), used, self.options.accept, in_catalog=True)
        version = {} if self.version is None else {"version": self.version}
        return Rows(self.frame, {"format": self.format, **version}, self.malformed)

    def _files_in_catalog(self) -> Located | None:
        """Those that --where keeps. None if the driver may not open them, as under a catalog's own access control."""
        frame = self.frame
        with suppress(InputError):  # the condition may need a derived column
            frame = filter_rows(frame, self.options)
        with suppress(OSError):
            if paths := [unquote(uri) for uri in frame.inputFiles()]:
                files = file_system(frame.sparkSession, paths[0])
                folders, names = {path.rpartition("/")[0] for path in paths}, set(map(shown, paths))
                parts = [it for folder in sorted(folders) for it in files.children(folder) if shown(it.path) in names]
                return Located([], [part for part in parts if part.size], False, files) if parts else None
        return None


def open_input(spark: SparkSession, options: ReadOptions) -> Stored:
    if options.table:
        remedy = "check its name and the catalog (a Hive metastore needs spark.sql.catalogImplementation=hive)"
        with refusing(f"cannot read the table {options.table}", remedy):
            frame, version, provider = open_catalog_table(spark, options.table)
        return TypedTable(frame, options, "table", version=version, provider=provider)

    format, path = (options.format or "").lower(), str(options.path)
    if format and format not in _TEXT_FORMATS + _FILE_FORMATS:  # such a source knows its own files
        return _by_connector(spark, options, format, absolute(spark, path) if format in VERSIONED else path)
    try:
        files: Listing = locate(spark, path, options.accept)
    except Unreachable:
        if not (beyond := locate_on_server(spark, path)):
            raise
        files = beyond
    if files.log and format:
        refuse_bare_files(path, files.log)
    if files.log:
        return _by_connector(spark, options, files.log, files.patterns[0])
    with refusing(f"cannot read {path}", "give the root of one table"):
        files = with_partitions(spark, files, options)
    if not isinstance(files, Located):
        if format in _TEXT_FORMATS:
            raise InputError(f"only the Connect server reaches {path}, but the client must read text; use Parquet")
        return _load(spark, options, format or "parquet", files)

    format = format or files.recognise()
    files.require_no_log()
    if format == "workbook":
        if len(files.parts) > 1:
            raise InputError(f"{path} holds a workbook among other files; give one workbook, or save all as CSV")
        return TextTable(workbook_lines(spark, path, files.files.open(files.parts[0])), options)
    if format in (*_TEXT_FORMATS, "json"):
        files.require_one_table()
    elif empty := [part for part in files.parts if not part.size]:
        raise InputError(f"{shown(empty[0].path)} is empty, as after a failed write; replace or remove it")
    if format in _TEXT_FORMATS:
        return TextTable(FileLines(spark, files, options.encoding), options)
    return _load(spark, options, format, files)


def require_applicable(stored: Stored, options: ReadOptions) -> None:
    """Refuse options that mean nothing for this format."""
    for option in () if isinstance(stored, TextTable) else TEXT_OPTIONS:
        if getattr(options, option) is not None:
            flag = "--" + option.replace("_", "-")
            raise InputError(f"{flag} is for delimited text, but the input is {stored.format}; leave it out")
    # Spark sorts JSON's keys, so a position would not be the one seen in the file.
    positions = [choice for choice in options.choices.values() if str(choice).isdigit() and choice not in stored.names]
    if positions and stored.format == "json":
        raise InputError(f"the keys of JSON have no positions; name one of {', '.join(map(repr, stored.names))}")


def _by_connector(spark: SparkSession, options: ReadOptions, format: str, path: str) -> TypedTable:
    with refusing(f"cannot read {options.path} as {format}", _INSTALLED):
        frame, version, _ = open_path(spark, path, format)
    return TypedTable(frame, options, format, version=version)


def _load(spark: SparkSession, options: ReadOptions, format: str, files: Listing) -> TypedTable:
    located = files if isinstance(files, Located) else None
    remedy = _avro_remedy(spark) if format == "avro" else _INSTALLED
    malformed = 0
    with refusing(f"cannot read {options.path} as {format}", remedy):
        if format == "json":
            frame, malformed = load_json(spark, files, options)
        elif located and format == "parquet":
            frame = footers.load_parquet(spark, located)
        else:
            if located and format == "orc":
                for part in located.parts:  # since Spark's errors on ORC seldom name the part
                    footers.stored_types(located, part, format)
            frame = files.load(spark, format)
    return TypedTable(frame, options, format, located, malformed=malformed)


def _avro_remedy(spark: SparkSession) -> str:
    scala = "2.12" if spark.version.startswith("3.") else "2.13"
    return f"Avro needs its own jar: submit with --packages org.apache.spark:spark-avro_{scala}:{spark.version}"
