import hashlib
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from higt.errors import InputError
from higt.io.download import Source, fetch

BODY = b"genotypes" * 1000


@pytest.fixture
def server(monkeypatch):
    """Serves BODY on loopback, after the mishaps in its list."""
    monkeypatch.delenv("HIGT_DATA_DIR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.requests += 1
            mishap = httpd.mishaps.pop(0) if httpd.mishaps else None
            self.send_response(503 if mishap == "busy" else 200)
            self.send_header("Content-Length", str(len(BODY)))
            self.end_headers()
            self.wfile.write({"cut": BODY[:100], "wrong": BODY.upper()}.get(mishap, BODY))
            httpd.stall.wait(httpd.stalling)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.mishaps, httpd.requests, httpd.stalling, httpd.stall = [], 0, 0, threading.Event()
        url = f"http://127.0.0.1:{httpd.server_port}/file"
        httpd.sources = [Source("file.bin", url, hashlib.sha256(BODY).hexdigest())]
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        yield httpd
        httpd.shutdown()


def test_download_outlasts_mishaps_and_is_not_repeated(server, tmp_path):
    server.mishaps += ["busy", "cut", "wrong"]
    for _ in range(2):
        fetch(server.sources, tmp_path, attempts=4, pause=0)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [BODY]
    assert server.requests == 4


@pytest.mark.parametrize("mishap", ["busy", "cut", "wrong"])
def test_failure_leaves_nothing_and_says_what_to_put_where(server, mishap, tmp_path):
    server.mishaps += [mishap] * 2
    with pytest.raises(InputError, match=r"(?s)file\.bin.*127\.0\.0\.1.*HIGT_DATA_DIR"):
        fetch(server.sources, tmp_path, attempts=2, pause=0)
    assert not list(tmp_path.iterdir())


def test_local_folder_comes_first_and_is_checked_too(server, tmp_path, monkeypatch):
    monkeypatch.setenv("HIGT_DATA_DIR", str(tmp_path))
    (tmp_path / "file.bin").write_bytes(BODY[:-1])
    with pytest.raises(InputError, match="checksum"):
        fetch(server.sources, tmp_path / "out", attempts=1)
    (tmp_path / "file.bin").write_bytes(BODY)
    fetch(server.sources, tmp_path / "out", attempts=1)
    assert (tmp_path / "out/file.bin").read_bytes() == BODY
    assert server.requests == 0


def test_killed_download_is_never_taken_for_a_whole_one(server, tmp_path):
    server.mishaps, server.stalling = ["cut"], 60
    script = f"from higt.io.download import *; fetch({server.sources!r}, {str(tmp_path)!r}, 1)"
    with subprocess.Popen([sys.executable, "-c", script]) as download:
        while not list(tmp_path.iterdir()):
            assert download.poll() is None
            time.sleep(0.01)
        download.kill()
    server.stall.set()
    assert not (tmp_path / "file.bin").exists()
    fetch(server.sources, tmp_path, attempts=1)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [BODY]
