"""A scan's summary, page and folder, on a made-up run."""

from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pyarrow as pa
import pytest
from fixtures.runs import made_up_run

from activecomm_spark import InputError, ScanResult, compare_results, load_result
from activecomm_spark._report import page_data
from activecomm_spark._report.page import render_report
from activecomm_spark._report.summary import summary
from activecomm_spark._run.tables import Run
from report.test_report import stored

MONDAY = datetime(2024, 5, 13, tzinfo=timezone.utc)


def made_up_scan(rises, every=timedelta(days=7)):
    """Each rise is (period, rank, id, z), and the last period is partial."""
    last = rises[-1][0]
    rows = [
        {
            "period": MONDAY + at * every,
            "rank": rank,
            "id": vertex,
            "locality": 40,
            "usual": 1.5,
            "z": z,
            "partial": at == last,
        }
        for at, rank, vertex, z in rises
    ]
    stats = made_up_run([[1]], q=2, history=3, every_seconds=every.total_seconds()).stats
    scan = {
        "start": "2024-04-22T00:00:00Z",
        "periods": last + 4,
        "last_time": "2024-05-21T09:00:00Z",
        "last_is_partial": True,
        "no_time": 0,
        "before_start": 12,
    }
    return Run(None, stats | {"command": "scan", "scan": scan}, rises=pa.Table.from_pylist(rows))


SCAN = made_up_scan([(0, 1, "ann", 4.0), (0, 2, "<script>\x1b", 2.25), (1, 1, "cy", 38.5)])


def test_the_summary_leads_with_the_largest_rises_and_marks_a_partial_period():
    assert summary(SCAN).splitlines() == [
        "3 rises in activity, up to 2 for each of 2 periods",
        "              period     z  locality  usual  vertex",
        "2024-05-20 (partial)  38.5        40    1.5  cy",
        "          2024-05-13     4        40    1.5  ann",
        "          2024-05-13  2.25        40    1.5  <script>\\x1b",
        "The 5 periods start at 2024-04-22T00:00:00Z, with 3 of them as history only.",
        "The last period is partial, as the rows end at 2024-05-21T09:00:00Z, so it may understate a rise.",
        "Left out 12 rows from before the start.",
    ]


def test_the_page_lists_the_largest_rise_first_and_keeps_ids_as_text():
    page = render_report(SCAN)
    assert (page.count("<script"), page.count("&lt;script&gt;")) == (2, 1)
    assert stored(page)["sets"]["key"] == ["period-2024-05-20", "period-2024-05-13"]


def test_the_page_of_a_long_scan_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(page_data, "MOST_SETS", 500)
    page = render_report(made_up_scan([(at, 1, at, 1.0) for at in range(600)], timedelta(hours=1)))
    assert "It does not list the last 100 periods" in page
    assert stored(page)["sets"]["key"][-1] == "period-2024-05-17T04:00:00"


def test_no_rise_is_said_plainly():
    run = replace(SCAN, rises=SCAN.rises[:0])
    assert summary(run).startswith("No rise in activity in 2 periods")
    assert ">No rise in activity in 2 periods</h1>" in render_report(run)


def test_a_scan_is_saved_with_its_page_and_opens_whole(tmp_path):
    ScanResult(None, SCAN).save(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"rises", "run.json", "report.html", "_SUCCESS"}
    opened = load_result(None, tmp_path)
    assert (type(opened), repr(opened)) == (ScanResult, summary(SCAN))
    opened.save(tmp_path, overwrite=True)
    with pytest.raises(InputError, match="nothing to compare"):
        compare_results(opened, opened)
