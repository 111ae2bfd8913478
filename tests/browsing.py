"""Reports in headless Chromium. Every page is watched for errors, dialogs and requests."""

import csv
import io
import shutil
from pathlib import Path

import pytest

from activecomm_spark._report.page import render_report

PHONE = {"width": 390, "height": 800}
A4 = {"width": 703, "height": 1032}  # within the margins

_NAMES = ["chromium", "chromium-browser", "google-chrome", "chrome"]
_SETTLE = """async () => {
    const frame = () => new Promise(requestAnimationFrame);
    const painted = () => new Promise(done => setTimeout(done)).then(frame).then(frame);
    const isReady = () => document.body.matches(".live") && document.getElementById("busy").hidden;
    for (const end = Date.now() + 30000; await painted(), !isReady(); ) if (Date.now() > end) throw Error("not ready");
}"""
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def chromium(playwright):
    """The browser on PATH, or None."""
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    return path and playwright.chromium.launch(executable_path=path, args=_QUIET)


@pytest.fixture(scope="module")
def browser():
    driver = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with driver.sync_playwright() as playwright:
        launched = chromium(playwright)
        if launched is None:
            pytest.skip(f"no browser on PATH; looked for {', '.join(_NAMES)}")
        yield launched
        launched.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens the report of a run, or the one in an output folder. `page.faults` must be empty at the end."""
    pages = []

    def visit(run, address="", **options):
        file = run / "report.html" if isinstance(run, Path) else tmp_path / f"report-{len(pages)}.html"
        if not isinstance(run, Path):
            file.write_bytes(render_report(run).encode())
        page = browser.new_page(**options)
        pages.append(page)
        faults = page.faults = []
        own = (file.as_uri(), "blob:", "data:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(file.as_uri() + address)
        return settled(page) if options.get("java_script_enabled", True) else page

    yield visit
    faults = [fault for page in pages for fault in page.faults]
    for page in pages:
        page.close()
    assert not faults


def settled(page):
    """Once the page has followed a change of address, and painted."""
    page.evaluate(_SETTLE)
    return page


def go(page, address):
    page.goto(page.url.partition("#")[0] + address)
    return settled(page)


def address_of(page):
    return "#" + settled(page).url.partition("#")[2]


def reloaded(page):
    page.reload()
    return settled(page)


def search(page, text):
    page.get_by_role("searchbox").fill(text)
    return title(page)


def rows(page, table):
    """The cells' text, of the table with this name."""
    script = "lines => lines.map(line => [...line.cells].map(cell => cell.textContent.replace(/ +/g, ' ').trim()))"
    return settled(page).locator(f"table[aria-label='{table}']:visible tbody tr").evaluate_all(script)


def title(page):
    return settled(page).locator("h1:visible").inner_text().strip()


def press(page, name):
    settled(page).get_by_role("button", name=name, exact=True).first.click()


def follow(page, name):
    settled(page).get_by_role("link", name=name, exact=True).first.click()
    return settled(page)


def cut_off(page):
    """The texts that lie beyond the right edge of the page, or beyond that of a box that hides or scrolls."""
    script = """() => [...document.querySelectorAll("main :is(td, th, li, dd, p, h1, h2, canvas)")].filter(each => {
        const box = each.getBoundingClientRect();
        const frame = (each.closest(".scroll") ?? document.documentElement).getBoundingClientRect();
        return box.width && box.right > Math.min(frame.right, innerWidth) + 1;
    }).map(each => each.textContent)"""
    return settled(page).evaluate(script)


def printed(page):
    """Makes the page as a browser has it while it prints on A4."""
    page.set_viewport_size(A4)
    page.emulate_media(media="print")
    settled(page).evaluate("dispatchEvent(new Event('beforeprint'))")
    return page


def tips(page, figure=".picture", step=7, down=None):
    """What hovering shows all over a picture: each text, with the first place that has it."""
    script = """(canvas, [step, down]) => {
        const [box, tip, found] = [canvas.getBoundingClientRect(), canvas.parentNode.querySelector(".tip"), new Map()];
        for (let x = box.left; x < box.right; x += step) for (let y = box.top; y < box.bottom; y += down) {
            canvas.dispatchEvent(new PointerEvent("pointermove", { clientX: x, clientY: y }));
            const text = [...tip.children].map(line => line.textContent.trim()).join(" | ");
            if (!tip.hidden && !found.has(text)) found.set(text, [x, y]);
        }
        return [...found];
    }"""
    return dict(settled(page).locator(f"{figure} canvas").evaluate(script, [step, down or step]))


def downloaded(page, name="Download CSV"):
    with page.expect_download() as download:
        settled(page).get_by_role("button", name=name).click()
    return download.value.suggested_filename, download.value.path().read_bytes()


def records(data):
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))
