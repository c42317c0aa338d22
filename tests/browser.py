"""Opening a report in headless Chromium."""

import atexit
import shutil
from contextlib import contextmanager
from functools import cache

import pytest
from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH")
PLACE = """([id, trace, point]) => {
  const plot = document.getElementById(id), { x, y, yaxis: name = "y" } = plot.data[trace];
  const { xaxis, [name.replace("y", "yaxis")]: yaxis } = plot._fullLayout;
  const box = plot.getBoundingClientRect();
  const along = (axis, values) => axis._offset + axis.l2p(values[point]);
  return [box.left + along(xaxis, x), box.top + along(yaxis, y)];
}"""


@cache
def _browser():
    """One Chromium serves all tests of a process. Its pages share neither storage nor history."""
    playwright = sync_playwright().start()
    atexit.register(playwright.stop)
    return playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-quic"])


@contextmanager
def opened(report, width=1280, address=""):
    """The page, which must work alone: with no error, and with nothing fetched."""
    faults = []
    with _browser().new_page(viewport={"width": width, "height": 900}, offline=True) as page:
        page.on("pageerror", faults.append)
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("request", lambda asked: asked.url.startswith("http") and faults.append(asked.url))
        page.goto(report.as_uri() + address)
        yield page
    assert faults == []


def settle(page):
    """Wait until the view at the page's address is drawn."""
    page.evaluate("new Promise(requestAnimationFrame).then(() => drawing).then(() => null)")


def traces(page, name):
    """Bring a plot into sight, and return its data."""
    settle(page)
    page.locator(f"#{name}").evaluate("plot => plot.scrollIntoView({block: 'center'})")
    page.wait_for_selector(f"#{name} .xtitle")
    return page.locator(f"#{name}").evaluate("plot => plot.data")


def place_of(page, name, trace, point):
    return page.evaluate(PLACE, [name, trace, point])


def open_gene(page, query):
    page.fill("#gene-search", query)
    page.press("#gene-search", "Enter")
    page.wait_for_selector("#profile .xtitle")
    settle(page)


def column(page, table, name):
    place = page.locator(f"#{table} th").all_text_contents().index(name) + 1
    return page.locator(f"#{table} td:nth-child({place})").all_text_contents()


def downloaded(page, button):
    """Click a button, and return the name and the path of the file that it saves."""
    with page.expect_download() as saving:
        page.click(button)
    return saving.value.suggested_filename, saving.value.path()
