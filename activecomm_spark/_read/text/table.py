"""Delimited text as a table, in two passes: one checks every row and finds the types, and the other converts."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial
from urllib.parse import unquote

from pyspark.sql import Column, DataFrame, Row
from pyspark.sql import functions as F

from activecomm_spark._ambiguity import Accepted, Ambiguity
from activecomm_spark._errors import InputError
from activecomm_spark._read.failures import TOO_LONG, naming_bad_files, refusal, report_malformed, shown
from activecomm_spark._read.options import Content, ReadOptions
from activecomm_spark._read.profiles import Profile, profile_rows
from activecomm_spark._read.quoting import backticked, example
from activecomm_spark._read.sql import is_matched_as_text, is_used_as_number, mentions
from activecomm_spark._read.stored import Rows, Uses
from activecomm_spark._read.text import declarations, values
from activecomm_spark._read.text.decoding import NOT_DECODED
from activecomm_spark._read.text.fields import SEPARATORS
from activecomm_spark._read.text.layout import judge_layout
from activecomm_spark._read.text.lines import Lines
from activecomm_spark._read.text.records import MALFORMED, Status, cell, with_status

_EVERYTHING = Accepted(frozenset(Ambiguity))
_OF_THE_LINE = -1  # in place of a column's position, in the counts


class TextTable:
    """See `Stored`."""

    def __init__(self, lines: Lines, options: ReadOptions) -> None:
        self._lines, self._options = lines, options
        self.format = lines.format
        self.layout = judge_layout(lines.heads, options)
        self.names = [*self.layout.names, *lines.keys]
        self.size_line: str | None = None  # known once the rows are counted

    def profiles(self) -> list[Profile]:
        return [
            *profile_rows(self.layout.names, self.layout.rows),
            *(Profile(key, [], "other") for key in self._lines.keys),
        ]

    def rows(self, uses: Uses) -> Rows:
        uses = self._with_sql(uses)
        size_lines = self._likely_size_lines()
        records, counts = self._survey(uses, size_lines, joined=self.layout.has_long_records)
        if size_lines and not self._bears_out(size_lines, counts[_OF_THE_LINE]):
            records, counts = self._survey(uses, [], joined=self.layout.has_long_records)
        statuses = counts[_OF_THE_LINE]
        self._require_whole(records, statuses)
        self.size_line = size_lines[0].strip() if statuses[Status.SIZE_LINE] else None

        conversions = self._conversions(records, counts, uses)
        changed = refusal(F.col("=file"), " has changed while it was being read; run again once it is at rest")
        is_new_fault = F.col("=status").isin([it for it in MALFORMED if not statuses[it]])
        rows = records.where(F.when(is_new_fault, changed).otherwise(_is_row()))
        # Each tests the status again, or Spark would move --where before that test, and apply it to the header.
        cells = [F.lit(None).cast("string")] * len(self.layout.names)
        for at in uses.columns:
            cells[at] = F.when(_is_row(), conversions.get(at, values.as_written)(self._cell(at, uses)))
        frame = rows.select(*cells, *map(backticked, self._lines.keys)).toDF(*self.names)
        return Rows(frame, self._stats(statuses), sum(statuses[it] for it in MALFORMED))

    def _with_sql(self, uses: Uses) -> Uses:
        """Add the columns that --derive and --where need."""
        options, width = self._options, len(self.layout.names)
        stored = [[at for at in columns if at < width] for columns in (uses.values, uses.weights, uses.texts)]
        uses = Uses([alike for it in uses.ids if (alike := tuple(at for at in it if at < width))], *stored)
        codes, texts, numbers = [], [], []
        for at, name in enumerate(self.layout.names):
            if name.casefold() == "type" and at not in uses.columns and self._has_directions(at):
                texts.append(at)
            if at in uses.columns or at in texts or not mentions(options.sql, name):
                continue
            in_derive = any(mentions(sql, name) for _, sql in options.derived)
            if is_matched_as_text(options.condition, name):
                texts.append(at)
            elif in_derive and not is_used_as_number(options.sql, name):
                codes.append(at)  # so that an expression gets `1.10` and `12,345` as they are written
            else:
                numbers.append(at)
        return uses._replace(codes=codes, texts=[*uses.texts, *texts], numbers=numbers)

    def _likely_size_lines(self) -> list[str]:
        layout, options = self.layout, self._options
        first = "".join(layout.first_rows[:1])
        if (
            options.content is not Content.EDGES
            or layout.headers
            or not declarations.may_have_size_line(layout.comments, first, options)
        ):
            return []
        numbers = declarations.sizes(first)
        ids = {end for row in layout.rows[1:] if len(row) > 1 for end in row[:2]}
        if declarations.has_size_line(layout.comments, options):
            # Without its size line, a Matrix Market file begins with an edge, whose numbers most later ids exceed.
            beyond = sum(end.isdecimal() and int(end[:30]) > max(numbers[:2], default=0) for end in ids)
            if not numbers or (not options.size_line and 2 * beyond >= len(ids) > 0):
                raise InputError(
                    f"{options.path} begins with {example(first)}, so its size line is missing or commented out; "
                    "pass --no-size-line"
                )
        elif len(ids) > numbers[0] or len(layout.rows) - 1 > numbers[-1]:
            return []
        return [first]

    def _bears_out(self, size_lines: Sequence[str], statuses: Counter[str]) -> bool:
        promised = declarations.sizes(size_lines[0])[-1]
        found = statuses[Status.ROW] + sum(statuses[it] for it in MALFORMED)
        if not declarations.has_size_line(self.layout.comments, self._options):
            return promised == found
        if statuses[Status.SIZE_LINE] > len(self._lines.heads):
            raise InputError(
                f"{self._options.path} has a row like its size line {example(size_lines[0])}; remove that line"
            )
        if promised != found and not self._options.size_line:
            self._refuse_count(promised, found)
        return True

    def _survey(self, uses: Uses, size_lines: list[str], *, joined: bool) -> tuple[DataFrame, dict[int, Counter[str]]]:
        """-> the records, and how many there are of each status and, by column, of each kind of value."""
        lines = self._lines.frame(self.layout.sep, joined=joined)
        records = with_status(lines, self.layout, self._options, uses, size_lines)
        found = self._kinds(records, uses).groupBy("at", "kind").count()
        counts: dict[int, Counter[str]] = defaultdict(Counter)
        with naming_bad_files():
            for at, kind, count in found.collect():
                counts[at][kind] = count
        if counts[_OF_THE_LINE][Status.BROKEN_QUOTES] and not joined:  # a field may run over several lines
            return self._survey(uses, size_lines, joined=True)
        return records, counts

    def _require_whole(self, records: DataFrame, statuses: Counter[str]) -> None:
        def first(*among: str) -> Row:
            found = records.where(F.col("=status").isin(*among))
            return found.select("=file", F.substring("=line", 1, 100), "=status").take(1)[0]

        options = self._options
        for status, fault in (Status.TOO_LONG, TOO_LONG), (Status.NOT_UTF8, f"is not all utf-8; {NOT_DECODED}"):
            if statuses[status]:
                raise InputError(f"{shown(unquote(first(status)[0]))} {fault}")
        if count := sum(statuses[it] for it in MALFORMED):
            file, line, status = first(*MALFORMED)
            is_ragged = status in (Status.TOO_FEW, Status.TOO_MANY)
            fault = f"{example(line)} has {status}" + (
                f", as the others have {len(self.layout.names)}" if is_ragged else ""
            )
            otherwise = ""
            if is_ragged and Ambiguity.RAGGED_ROWS not in options.accept:
                otherwise = f"pass --accept {Ambiguity.RAGGED_ROWS.value} if only the last fields come and go, "
            report_malformed(count, file, fault, skip=options.skip_malformed, otherwise=otherwise)
        found = statuses[Status.ROW] + count
        if not found and not self._lines.keys:
            raise InputError(f"{options.path} has a header and no rows; check the path, and what wrote the file")
        promised = declarations.promised_rows(self.layout.comments)
        if promised is not None and found < promised:
            self._refuse_count(promised, found)

    def _refuse_count(self, promised: int, found: int) -> None:
        seen = f"{self._options.path} promises {promised:,} rows but has {found:,}, so may be cut off"
        self._options.accept.or_refuse(Ambiguity.ROW_COUNT, seen, "replace it")

    def _conversions(
        self, records: DataFrame, counts: dict[int, Counter[str]], uses: Uses
    ) -> dict[int, values.Conversion]:
        def find(columns: Sequence[int], kind: str) -> str:
            found = self._kinds(records, uses).where(F.col("at").isin(list(columns)) & (F.col("kind") == kind))
            return example(found.take(1)[0]["text"])

        def place(columns: Sequence[int]) -> str:
            return f"{' or '.join(repr(self.names[at]) for at in columns)} of {self._options.path}"

        options = self._options
        conversions: dict[int, values.Conversion] = {}
        for alike in [*uses.ids, *((at,) for at in [*uses.values, *uses.codes])]:
            together = sum((counts[at] for at in alike), Counter())
            accept = _EVERYTHING if alike[0] in uses.codes else options.accept
            are_ends = alike in uses.ids
            conversion = values.id_conversion(together, partial(find, alike), place(alike), accept, are_ends=are_ends)
            conversions |= dict.fromkeys(alike, conversion)
        for at in [*uses.weights, *(at for at in uses.numbers if values.are_numbers(counts[at]))]:
            sep = self.layout.sep
            conversions[at] = values.number_conversion(
                counts[at], partial(find, [at]), place([at]), sep, options.decimal
            )
        return conversions

    def _kinds(self, records: DataFrame, uses: Uses) -> DataFrame:
        """`at`, `text` and `kind` for each cell that is to be typed. A record's status is the kind of its line."""
        typed = sorted(uses.columns - set(uses.texts))
        texts = F.array("=status", *(F.when(_is_row(), self._cell(at, uses)) for at in typed))
        cells = records.select(F.posexplode(texts).alias("place", "text")).dropna()
        at = F.get(F.array(*map(F.lit, [_OF_THE_LINE, *typed])), "place")
        cells = cells.select(at.alias("at"), "text", at.isin([*uses.numbers, *uses.weights]).alias("is_number"))
        kind = F.when(F.col("at") == _OF_THE_LINE, F.col("text")).otherwise(F.col("kind"))
        return values.with_kinds(cells).select("at", "text", kind.alias("kind"))

    def _cell(self, at: int, uses: Uses) -> Column:
        """Half an edge, such as a row of totals, is no edge, so has no say in the type of the ids."""
        partners = [other for alike in uses.ids if at in alike for other in alike if other != at]
        return F.when(cell(partners[0]).isNotNull(), cell(at)) if partners else cell(at)

    def _stats(self, statuses: Counter[str]) -> dict[str, object]:
        layout, heads = self.layout, self._lines.heads
        return {
            "format": self.format,
            "encoding": heads[0].encoding,
            "separator": SEPARATORS.get(layout.sep, layout.sep),
            "header": bool(layout.headers),
            "title_lines": statuses[Status.TITLE],
            "comment_lines": statuses[Status.COMMENT],
            "repeated_headers": max(statuses[Status.HEADER] - len(heads), 0),
            "size_line": self.size_line,
        }

    def is_undirected(self, rows: DataFrame) -> bool:
        """As the file declares. Gephi says so on every row."""
        layout, path = self.layout, self._options.path
        if declarations.says_bipartite(layout.comments, self.size_line, layout.names, layout.numeric):
            raise InputError(
                f"{path} declares a bipartite graph, in which 1 on the left is not 1 on the right; pass --bipartite, "
                "or --directed or --undirected to take equal ids for one vertex"
            )
        for at, name in enumerate(layout.names):
            if name.casefold() == "type" and self._has_directions(at):
                found = {row[0] for row in rows.select(F.lower(name) == "undirected").distinct().collect()}
                if found >= {True, False}:
                    raise InputError(f"{path} has edges of several types; pass --directed or --undirected")
                return True in found
        return bool(declarations.says_undirected(layout.comments))

    def _has_directions(self, at: int) -> bool:
        return any(row[at].casefold() in ("directed", "undirected") for row in self.layout.rows if at < len(row))


def _is_row() -> Column:
    return F.col("=status") == Status.ROW
