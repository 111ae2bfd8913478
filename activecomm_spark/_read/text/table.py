"""Delimited text as a table, in two passes: one surveys every row, and the other converts."""

from dataclasses import replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from activecomm_spark._ambiguity import Ambiguity
from activecomm_spark._errors import InputError, NoRows
from activecomm_spark._read.options import ReadOptions
from activecomm_spark._read.profiles import Profile, profile_rows
from activecomm_spark._read.quoting import backticked
from activecomm_spark._read.sql import is_matched_as_text, is_used_as_number, mentions
from activecomm_spark._read.stored import Rows, Uses
from activecomm_spark._read.text import declarations
from activecomm_spark._read.text.census import TextCensus
from activecomm_spark._read.text.fields import SEPARATORS
from activecomm_spark._read.text.layout import judge_layout
from activecomm_spark._read.text.lines import Lines
from activecomm_spark._read.text.records import Status


class TextTable:
    """See `Stored`."""

    def __init__(self, lines: Lines, options: ReadOptions) -> None:
        self._lines, self._options = lines, options
        self.format = lines.format
        self.layout = judge_layout(lines.heads, options)
        self.names = [*self.layout.names, *lines.keys]

    def profiles(self) -> list[Profile]:
        keys = [Profile(key, [], "other") for key in self._lines.keys]
        return profile_rows(self.layout.names, self.layout.rows) + keys

    def rows(self, uses: Uses) -> Rows:
        options, layout, uses = self._options, self.layout, self._with_sql(uses.below(len(self.layout.names)))
        census = TextCensus(self._lines, layout, options, uses)
        promised = declarations.promised_rows(layout.comments)
        if layout.size_line and declarations.has_size_line(layout.comments, options):
            promised = None if options.size_line else declarations.sizes(layout.size_line)[-1]
        elif layout.size_line and declarations.sizes(layout.size_line)[-1] != census.rows:  # it is an edge after all
            layout = replace(layout, size_line=None)
            census = TextCensus(self._lines, layout, options, uses)

        census.require_well_formed()
        if not census.rows and not self._lines.keys:
            raise NoRows(f"{options.path} has a header and no rows; check the path, and what wrote the file")
        if promised is not None and census.rows < promised:
            seen = f"{options.path} promises {promised:,} rows but has {census.rows:,}, so may be cut off"
            options.accept.or_refuse(Ambiguity.ROW_COUNT, seen, "replace it")

        stats = {
            "format": self.format,
            "encoding": self._lines.heads[0].encoding,
            "separator": SEPARATORS.get(layout.sep, layout.sep),
            "header": bool(layout.headers),
            "title_lines": census.statuses[Status.TITLE],
            "comment_lines": census.statuses[Status.COMMENT],
            "repeated_headers": max(census.statuses[Status.HEADER] - len(self._lines.heads), 0),
            "size_line": layout.size_line and layout.size_line.strip(),
        }
        frame = census.converted(*map(backticked, self._lines.keys)).toDF(*self.names)
        return Rows(frame, stats, census.malformed)

    def is_undirected(self, rows: DataFrame) -> bool:
        """As the file declares."""
        layout, path = self.layout, self._options.path
        if declarations.says_bipartite(layout.comments, layout.size_line, layout.names, layout.numeric):
            raise InputError(
                f"{path} declares a bipartite graph, in which 1 on the left is not 1 on the right; pass --bipartite, "
                "or --directed or --undirected to take equal ids for one vertex"
            )
        for at in self._directions():
            said = {row[0] for row in rows.select(F.lower(self.names[at]) == "undirected").distinct().collect()}
            if said >= {True, False}:
                raise InputError(f"{path} has edges of several types; pass --directed or --undirected")
            return True in said
        return bool(declarations.says_undirected(layout.comments))

    def _directions(self) -> list[int]:
        """Gephi gives the direction on every row, in the column Type."""
        columns = enumerate(profile_rows(self.layout.names, self.layout.rows[:100]))
        said = {at: set(map(str.casefold, it.values)) for at, it in columns if it.name.casefold() == "type"}
        return [at for at, values in said.items() if values & {"directed", "undirected"}]

    def _with_sql(self, uses: Uses) -> Uses:
        """Add the columns that --derive and --where need."""
        options, texts, codes, numbers = self._options, [*uses.texts, *self._directions()], [], []
        for at, name in enumerate(self.layout.names):
            if at in uses.columns or at in texts or not mentions(options.sql, name):
                continue
            in_derive = any(mentions(sql, name) for _, sql in options.derived)
            if is_matched_as_text(options.condition, name):
                texts.append(at)
            elif in_derive and not is_used_as_number(options.sql, name):
                codes.append(at)  # so that an expression gets `1.10` and `12,345` as they are written
            else:
                numbers.append(at)
        return uses._replace(texts=texts, codes=codes, numbers=numbers)
