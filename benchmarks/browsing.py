"""Times in Chromium how long a page takes to be drawn, and how old a live trace is."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

PATIENCE_MS = 120_000

_FLAGS = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
_DRAWN = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const charts = all('[data-testid=stPlotlyChart], [data-testid^=stBidiComponent]');
  return all('[data-test-script-state=notRunning]').length && all('h1').length
    && !all('[data-testid=stSkeleton], [data-testid=stSpinner], [data-stale=true]').length
    && charts.every((chart) => chart.querySelector('.main-svg'))
    && new Promise((done) =>
      requestAnimationFrame(() => setTimeout(() => done(performance.now()))));
}"""
_LAGS = """(seconds) => new Promise((done) => {
  const chart = document.querySelector('.live-chart'), lags = [];
  const newest = () => Date.parse(chart.layout.xaxis.range[1].replace(' ', 'T'));
  let shown = newest();
  chart.on('plotly_afterplot', () => {
    const before = shown;
    shown = newest();
    if (shown > before) requestAnimationFrame(() => lags.push((Date.now() - before) / 1000));
  });
  setTimeout(() => done([...lags, (Date.now() - shown) / 1000]), seconds * 1000);
})"""


@contextmanager
def chromium(timezone: str) -> Iterator[Page]:
    """With a new profile on disk: a private window keeps no large script and no compiled code."""
    with (
        sync_playwright() as playwright,
        tempfile.TemporaryDirectory() as profile,
        playwright.chromium.launch_persistent_context(
            profile,
            executable_path=shutil.which("chromium"),
            args=_FLAGS,
            viewport={"width": 1366, "height": 768},
            timezone_id=timezone,
        ) as context,
    ):
        context.set_default_timeout(PATIENCE_MS)
        yield context.pages[0]


def empty_cache(page: Page) -> None:
    page.goto("about:blank")
    page.context.new_cdp_session(page).send("Network.clearBrowserCache")


def open_s(page: Page, url: str) -> float:
    """From the start of a navigation until the script has ended and every chart is painted."""
    page.goto(url, wait_until="commit")
    return drawn_s(page)


def drawn_s(page: Page) -> float:
    """By the page's clock, which starts with its navigation."""
    at_ms = page.wait_for_function(_DRAWN, polling=20).json_value()
    if failures := page.get_by_test_id("stException").all_inner_texts():
        raise RuntimeError(f"{page.url} failed: {failures[0]}")
    return float(at_ms) / 1000


def live_lags_s(page: Page, seconds: float) -> list[float]:
    """For each redraw with new samples, the age of the oldest of them when it is painted."""
    return list(page.evaluate(_LAGS, seconds))


@contextmanager
def bare_streamlit(port: int) -> Iterator[str]:
    """The peer: a server whose page is one heading."""
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder) / "bare.py"
        script.write_text("import streamlit as st\nst.html('<h1>Bare</h1>')\n")
        options = {
            "server.address": "127.0.0.1",
            "server.port": port,
            "server.headless": "true",
            "server.fileWatcherType": "none",
            "browser.gatherUsageStats": "false",
        }
        flags = [f"--{name}={value}" for name, value in options.items()]
        command = [sys.executable, "-m", "streamlit", "run", str(script), *flags]
        with subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        ) as bare:
            try:
                yield f"http://127.0.0.1:{port}"
            finally:
                bare.terminate()
