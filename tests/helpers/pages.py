"""A server of `tolera open`, and a browser for it."""

import contextlib
import re
import shutil
import signal
import subprocess
import sys

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
LAPTOP = {"width": 1366, "height": 768}


@contextlib.contextmanager
def served(folder, *arguments):
    """Gives the address. The server must end on Ctrl-C without a traceback."""
    command = [sys.executable, "-m", "tolera", "open", "--no-browser", *arguments]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://\S+", server.stdout.readline() or server.stderr.read())[0]
        finally:
            server.send_signal(signal.SIGINT)
            try:
                errors = server.communicate(timeout=20)[1]
            finally:
                server.kill()
            assert "Traceback" not in errors, errors


@contextlib.contextmanager
def browser():
    from playwright.sync_api import sync_playwright

    flags = ["--no-sandbox", "--enable-unsafe-swiftshader", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield launched
        launched.close()


@contextlib.contextmanager
def opened(browser, folder, *arguments):
    """Gives the page. No script may fail on it, and it may fetch nothing from elsewhere."""
    with served(folder, *arguments) as address, browser.new_page(viewport=LAPTOP) as page:
        faults = []
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url.startswith((address, "blob:", "data:")) or faults.append(sent.url))
        page.goto(address)
        yield page
        assert faults == []


def cell(page, grid, row, column):
    rows = page.locator(f".{grid} .ag-row").filter(has=page.get_by_text(row, exact=True))
    return rows.locator(f'[col-id="{column}"]')


def type_in(page, grid, row, column, text):
    cell(page, grid, row, column).click()
    cell(page, grid, row, column).locator("input").fill(text)
    page.keyboard.press("Enter")
