"""Exports, read back by other libraries than wrote them."""

import csv
import io
import re
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal
from itertools import combinations, product
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from fixtures.runs import as_top, made_up_identifiers, made_up_rings, made_up_run, with_known

from activecomm_spark import InputError
from activecomm_spark._cli.main import main
from activecomm_spark._output.cases import with_cases
from activecomm_spark._output.export import export_run
from activecomm_spark._output.folder import write_run
from activecomm_spark._output.reopen import load_run
from activecomm_spark._run.formulas import GUARD, escape_formulas, unescape_formulas

STORED = Path(__file__).parents[1] / "fixtures" / "format-1-rings"
RINGS = made_up_rings([[1, 2, 3], [4, 5], [6, 7]])
GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"


@pytest.fixture
def as_graph(tmp_path):
    igraph = pytest.importorskip("igraph")

    def export(run, rings=None):
        export_run(None, run, str(tmp_path / "rings.graphml"), rings, overwrite=True)
        return igraph.Graph.Read_GraphML(str(tmp_path / "rings.graphml"))

    return export


@pytest.fixture
def as_rows(tmp_path):
    def export(run, rings=None):
        export_run(None, run, str(tmp_path / "rings.csv"), rings, overwrite=True)
        with open(tmp_path / "rings.csv", encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return export


def edges_of(graph, *attributes):
    ids = graph.vs["id"]
    return sorted((ids[edge.source], ids[edge.target], *(edge[name] for name in attributes)) for edge in graph.es)


def test_payments_keep_their_direction_and_amounts(as_graph):
    graph = as_graph(load_run(None, str(STORED / "graph")))
    paid = [(str(a), str(b)) for a, b in combinations(range(1, 10), 2)]
    assert graph.is_directed()
    assert edges_of(graph) == sorted([*paid, ("2", "1")])
    # For 1 and 2, this folder holds the sum of both directions.
    assert {weight for *ends, weight in edges_of(graph, "weight") if set(ends) != {"1", "2"}} == {2}
    assert (graph.vs.find(id="9")["label"], graph.vs.find(id="9")["degree"]) == ("érable", 9)


def test_actors_point_to_their_items_at_their_times(as_graph):
    graph = as_graph(load_run(None, str(STORED / "table")))
    assert (graph.vs["kind"].count("member"), graph.vs["kind"].count("item"), graph.ecount()) == (8, 6, 48)
    assert ("1", "item:link-a", "2021-09-26T10:00:01Z") in edges_of(graph, "time")


@pytest.mark.parametrize("directed", [True, False])
def test_a_pair_has_one_edge_that_lists_its_rows_as_gephi_would_merge_several(as_graph, directed):
    run = made_up_rings([[1, 2]], shape=lambda ring, _: [(1, 2), (1, 2), (2, 1)], timed=True)
    run.stats["settings"]["directed"] = directed
    amounts = pa.array([Decimal("0.10"), None, Decimal("7.00")])
    graph = as_graph(replace(run, edges=run.edges.append_column("weight", amounts)))
    a, b, c = (f"2021-09-26T18:00:{second}Z" for second in ("00", "10", "20"))
    each_way = [("1", "2", 2, 0.1, a, b, f"{a} {b}", "0.10 null"), ("2", "1", 1, 7, c, c, c, "7.00")]
    both_ways = [("1", "2", 3, 7.1, a, c, f"{a} {b} {c}", "0.10 null 7.00")]
    found = edges_of(graph, "rows", "weight", "time", "last_time", "times", "weights")
    assert found == (each_way if directed else both_ways)


def test_each_element_begins_with_the_key_that_neo4j_takes_for_its_labels_or_type(tmp_path):
    export_run(None, made_up_identifiers([[1, 2]]), str(tmp_path / "a.graphml"))
    (graph,) = ElementTree.parse(tmp_path / "a.graphml").iter(f"{GRAPHML}graph")
    nodes = [("labels", ":Member"), ("labels", ":Member"), ("labels", ":Item")]
    assert [(element[0].get("key"), element[0].text) for element in graph] == [*nodes, *[("label", "HAS")] * 2]


def test_an_undirected_graph_claims_no_direction(as_graph):
    run = made_up_rings([[1, 2, 3]])
    run.stats["settings"]["directed"] = False
    assert not as_graph(run).is_directed()


def test_an_item_is_never_taken_for_a_member(as_graph):
    graph = as_graph(made_up_rings([["a", "item:a", "item:a~"], ["b"]], shared=["a", "a~"]))
    assert graph.vs.select(kind="member")["id"] == ["a", "item:a", "item:a~", "b"]
    assert graph.vs.select(kind="item")["value"] == ["a", "a~"]
    assert graph.vs.select(kind="item").indegree() == [4, 4]


def test_equal_values_of_two_columns_are_two_nodes(as_graph):
    assert edges_of(as_graph(made_up_identifiers([[1, 2, 3]])), "column") == [
        ("1", "item:device=v0-0", "device"),
        ("2", "item:device=v0-0", "device"),
        ("2", "item:ip=v0-0", "ip"),
        ("3", "item:ip=v0-0", "ip"),
    ]


def test_any_text_is_well_formed_and_no_two_ids_become_one(tmp_path):
    kept = ['<a href="x">&amp;]]>', "two\r\nlines\t", " ", "東京\u2028😀", "\\x1b"]
    export_run(None, made_up_rings([[*kept, "\x1b", "\x00\uffff"]]), str(tmp_path / "odd.graphml"))
    root = ElementTree.parse(tmp_path / "odd.graphml")
    assert [node.get("id") for node in root.iter(f"{GRAPHML}node")] == [*kept, "\\x1b~", "\\x00\\uffff"]
    assert {data.text for data in root.iter(f"{GRAPHML}data")} >= set(kept)
    assert len(list(root.iter(f"{GRAPHML}edge"))) == 21


@pytest.mark.parametrize("ids", [[-(2**63), 2**53 + 1, 2**63 - 1], [Decimal(0), Decimal(2**64 - 1)], ["007", "7"]])
def test_long_and_padded_ids_stay_exact(as_graph, as_rows, ids):
    run, texts = made_up_rings([ids]), [str(each) for each in ids]
    assert as_graph(run).vs["id"] == as_graph(run).vs["value"] == texts
    assert [(row["id"], row["id_text"]) for row in as_rows(run)] == [(text, f"'{text}") for text in texts]


@pytest.mark.parametrize(
    ("text", "converted"),
    [
        *((text, True) for text in ("123456789012", "1e5", "1.10", "3-4", "MAR1", "1 June", "12:30 pm", "TRUE")),
        *((text, False) for text in ("0", "12345678901", "u17", "0xab12", "may", "marco1", "ann@example.org", "東京1")),
        ("1" + "junemay" * 40 + "x", False),
    ],
)
def test_the_user_is_told_of_ids_that_a_spreadsheet_would_convert(tmp_path, text, converted):
    said = export_run(None, made_up_rings([[text, "x"]]), str(tmp_path / "a.csv"))
    assert ("id_text" in said) == ("id_text" in pd.read_csv(tmp_path / "a.csv")) == converted


AWKWARD = ["".join(chars) for length in range(1, 5) for chars in product("=@;,\t\n '\"x", repeat=length)]


@pytest.mark.parametrize("separator", ",;\t")
def test_no_cell_is_a_formula_wherever_a_spreadsheet_splits(tmp_path, separator):
    texts = ["x;=1+1;", "+cmd|x", "-2+3", "a\r\n＝1", "007", *AWKWARD]
    export_run(None, made_up_rings([texts], names=texts, shape=lambda *_: [texts[:2]]), str(tmp_path / "a.csv"))
    text = (tmp_path / "a.csv").read_bytes().decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]
    assert len(cells) > len(texts)
    assert [cell for cell in cells if re.match(r"\s*[=+\-@＝]", cell)] == []


def test_only_text_that_could_be_a_formula_changes(as_rows):
    cells = {"=1+1": "'=1+1", " @a": "' @a", "'=1": "''=1", "x;=1+1;": "x;'=1+1;", "\tx": "'\tx"}
    cells |= {plain: plain for plain in ['a,"b"\r\nc', "a=b", "a; b", "'t Hooft", "érable"]}
    rows = as_rows(made_up_rings([list(cells)], names=list(cells)))
    assert [row["id"] for row in rows] == [row["name"] for row in rows] == list(cells.values())


def test_escaped_text_is_read_back_as_it_was():
    assert [unescape_formulas(escape_formulas(text)) for text in AWKWARD] == AWKWARD


def test_spark_reads_escaped_text_back_too(spark):
    from pyspark.sql import functions as F

    cells = spark.createDataFrame([(escape_formulas(text),) for text in AWKWARD], "id string")
    assert [row[0] for row in cells.select(F.regexp_replace("id", GUARD, "")).collect()] == AWKWARD


def test_the_csv_has_a_row_a_member_with_its_case(as_rows, tmp_path):
    run = with_cases(with_known(RINGS, [4]), made_up_rings([[4, 5]]))
    as_rows(run, 1)
    assert (tmp_path / "rings.csv").read_bytes().split(b"\r\n") == [
        b"\xef\xbb\xbfring,id,known,ties,degree,case,status,ring_size,ring_score",
        b"1,4,True,2,9,0,steady,2,520.0",
        b"1,5,False,2,9,0,steady,2,520.0",
        b"",
    ]


def test_a_folder_of_detect_from_before_whole_communities_gives_its_top_vertices(as_graph, as_rows):
    run = load_run(None, str(STORED.parent / "format-1" / "run"))
    assert [tuple(row.values()) for row in as_rows(run, 1)] == [
        ("1", "5", "fern", "6"),
        ("1", "6", "moss", "7"),
        ("1", "7", "", "8"),
    ]
    assert edges_of(as_graph(run, 1), "weight") == [("5", "6", 2), ("5", "7", 2), ("6", "7", 2)]


def test_chosen_rings_come_alone(as_graph, as_rows):
    assert edges_of(as_graph(RINGS, [2, np.int64(1), 2])) == [("4", "5"), ("6", "7")]
    assert [row["id"] for row in as_rows(RINGS, 0)] == ["1", "2", "3"]
    assert (as_graph(made_up_rings([])).vcount(), as_rows(made_up_rings([]))) == (0, [])


@pytest.mark.parametrize(
    ("run", "name", "rings", "message"),
    [
        (RINGS, "a.xlsx", None, r"end it in \.graphml or \.csv"),
        (RINGS, "a.csv", [0, 3], "no ring 3; give a whole number from 0 to 2"),
        (RINGS, "a.csv", -1, "no ring -1"),
        (RINGS, "a.csv", "0", "no ring '0'"),
        (RINGS, "a.csv", True, "no ring True"),
        (made_up_rings([]), "a.csv", 0, "this run found none"),
        (made_up_run([[1, 2]]), "a.csv", 1, "no community 1; give a whole number from 0 to 0"),
        (as_top(made_up_run([[1, 2]])), "a.csv", None, "a run of top has nothing to export"),
    ],
)
def test_a_bad_request_writes_nothing(tmp_path, run, name, rings, message):
    with pytest.raises(InputError, match=message):
        export_run(None, run, str(tmp_path / name), rings)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["members.csv", "rings.graphml"])
def test_nothing_is_replaced_unless_that_is_asked_for(tmp_path, capsys, name):
    path = tmp_path / name
    command = ["export", str(STORED / "graph"), f"--to=file://{path}"]
    assert main(command) == 0
    exported = path.read_bytes()
    path.write_bytes(edited := exported.replace("érable".encode(), b"cleared"))
    assert main(command) == 2
    assert "add --overwrite" in capsys.readouterr().err
    assert path.read_bytes() == edited != exported
    assert main([*command, "--overwrite"]) == 0
    assert path.read_bytes() == exported
    with pytest.raises(InputError, match="cannot write"):
        export_run(None, RINGS, str(path / "below.csv"))


@pytest.mark.classic
def test_an_export_goes_to_any_file_system_that_hadoop_knows(spark, tmp_path):
    mount = "fs.viewfs.mounttable.exports.link./data"
    spark.conf.set(mount, tmp_path.as_uri())
    try:
        for ring in None, 1:
            export_run(spark, RINGS, "viewfs://exports/data/new/rings.csv", ring, overwrite=True)
    finally:
        spark.conf.unset(mount)
    assert pd.read_csv(tmp_path / "new" / "rings.csv")["id"].tolist() == [4, 5]


def test_a_local_folder_is_exported_and_compared_without_pyspark(tmp_path):
    code = f"""
import sys
sys.modules["pyspark"] = sys.modules["py4j"] = None
from activecomm_spark._output import compare, export, reopen
run = reopen.load_run(None, {str(STORED / "graph")!r})
print(compare.comparison_text(run, run), export.export_run(None, run, {str(tmp_path / "a.graphml")!r}))
"""
    said = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "1 steady" in said
    assert "Wrote 1 ring with 9 members" in said


def test_the_suspects_are_written_with_their_nearest_known_ids_as_text(tmp_path, capsys):
    run = with_cases(with_known(made_up_rings([["=a", "b", "+c"], ["d", "e"]]), ["=a", "b"]), None)
    write_run(None, run, str(tmp_path / "out"), overwrite=False)
    assert main(["export", f"{tmp_path}/out", "--to", f"{tmp_path}/suspects.csv", "--suspects"]) == 0
    assert capsys.readouterr().out.startswith("Wrote 3 suspects to ")
    rows = pd.read_csv(tmp_path / "suspects.csv", keep_default_na=False)
    assert rows[["rank", "id", "case", "first_listed", "nearest_known"]].to_numpy().tolist() == [
        [1, "'+c", 0, 1, "'=a | b"],
        [2, "d", 1, 1, ""],
        [3, "e", 1, 1, ""],
    ]
    assert export_run(None, run, f"{tmp_path}/one.csv", 1, suspects=True).startswith("Wrote 2 suspects")
    for wrong, name, message in (run, "a.graphml", "written as CSV"), (RINGS, "a.csv", "has no suspects"):
        with pytest.raises(InputError, match=message):
            export_run(None, wrong, str(tmp_path / name), suspects=True)
