"""Runs `hnewton view` as a user would, and opens it in the system's Chromium."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# Software WebGL on a busy machine draws about a frame a second.
PATIENCE_MS = 60_000


@contextlib.contextmanager
def chromium():
    path = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if path is None or find_spec("playwright") is None:
        reason = "the view's test needs Chromium on the PATH and playwright (the `dev` extra)"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    from playwright.sync_api import sync_playwright

    flags = ["--disable-quic", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


@contextlib.contextmanager
def viewing(browser, file, size=(900, 520), sharpness=0.4):
    """Yield the page of `hnewton view FILE`. It must not ask for anything from another host."""
    command = [sys.executable, "-m", "hnewton_ros", "view", str(file), "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=ROOT, **pipes) as process:
        try:
            found = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in process.stdout)
            address = next(filter(None, found), None)
            assert address, process.stderr.read()
            viewport, elsewhere = {"width": size[0], "height": size[1]}, []
            # Fewer pixels are quicker to draw without a graphics card.
            page = browser.new_page(viewport=viewport, device_scale_factor=sharpness)
            page.set_default_timeout(PATIENCE_MS)
            page.route(
                re.compile(r"^https?://(?!127\.0\.0\.1:)"),
                lambda route: (elsewhere.append(route.request.url), route.abort()),
            )
            page.goto(address[0])
            page.wait_for_selector("tr[data-task]")
            yield page
            page.close()
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
            assert (process.returncode, "Traceback" in errors, elsewhere) == (0, False, []), errors
        finally:
            process.kill()
