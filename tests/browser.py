"""Running a script on a page in headless Chromium."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
needs_chromium = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on the PATH")
FLAGS = "headless disable-gpu disable-quic no-first-run disable-background-networking "
FLAGS += "disable-component-update disable-sync dump-dom"
PROBE = """<script>addEventListener("load", () => {
  const seen = {text: document.body.innerText, ...(() => { BODY })(), errors,
    images: [...document.images].map((image) => image.naturalWidth),
    fetched: [...document.querySelectorAll("[src], link")].map((node) => node.src || node.href)
      .filter((address) => !address.startsWith("data:"))};
  document.body.textContent = "SEEN" + JSON.stringify(seen) + "END";
});</script>"""


def on_page(page, scratch, script):
    """What `script` returns, and the page's `text`. The page must work alone, without errors."""
    watch = "<head><script>const errors = []; onerror = (error) => errors.push(error);</script>"
    copy = scratch / "probe.html"
    text = page.read_text(encoding="utf-8").replace("<head>", watch, 1)
    copy.write_text(text + PROBE.replace("BODY", script), encoding="utf-8")
    flags = [f"--{flag}" for flag in FLAGS.split()] + [f"--user-data-dir={scratch / 'profile'}"]
    flags += ["--no-sandbox"] if os.geteuid() == 0 else []
    run = subprocess.run(
        [CHROMIUM, *flags, copy.as_uri()], capture_output=True, text=True, timeout=120, check=True
    )
    seen = json.loads(html.unescape(re.search(r"SEEN(\{.*\})END", run.stdout, re.DOTALL)[1]))
    assert seen["errors"] == seen["fetched"] == []
    assert len(seen["images"]) >= 5
    assert all(seen["images"])
    return seen
