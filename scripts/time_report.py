"""What a report on rings or communities costs: python scripts/time_report.py FOLDER.

It needs Playwright, and chromium on PATH.
"""

import json
import shutil
import statistics
import sys
import time
from pathlib import Path

import pyarrow.parquet as pq
from playwright.sync_api import sync_playwright

folder = Path(sys.argv[1]).resolve()
report = folder / "report.html"
seconds = json.loads((folder / "run.json").read_text())["seconds"]
last_member = str(pq.read_table(folder / "members")["id"][-1].as_py())

waits = []
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    for _ in range(5):
        page = browser.new_page()
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.get_by_role("searchbox").fill(last_member)
        page.keyboard.press("Enter")
        page.locator(".selected").wait_for()
        waits.append(time.perf_counter() - started)
        page.close()

print(f"{report.stat().st_size / 1e6:.1f} MB")
print(f"written in {seconds['report']:.1f} s, {seconds['report'] / sum(seconds.values()):.1%} of the run's stages")
print(
    f"opened, searched for a member and its set shown in {statistics.median(waits):.2f} s, the median of {len(waits)}"
)
