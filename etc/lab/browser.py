# SPDX-License-Identifier: GPL-2.0-or-later
"""Headless Chromium, kept off every network but loopback."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from selenium import webdriver

from lab_errors import LabError
from lab_process import Daemon, find_program, wait_until

START_TIMEOUT = 60
OPEN_STARTUP_URLS = 4
FLAGS = (
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
    "--no-proxy-server", "--hide-scrollbars", "--password-store=basic",
    # The driver would otherwise reach the browser by the name localhost.
    "--remote-debugging-pipe",
    # No name is looked up, so no DNS server is asked.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def chromium(folder: Path) -> Iterator[Any]:
    """Yields a Selenium driver. The browser's profile, downloads and log go to the folder."""
    options = webdriver.ChromeOptions()
    options.binary_location = find_program("chromium")
    options.ignore_local_proxy_environment_variables()
    # Chromium refuses to start its sandbox as root.
    for flag in (*FLAGS, f"--user-data-dir={folder / 'profile'}",
                 *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    options.add_experimental_option("prefs", {
        "download.default_directory": str(folder),
        "session.restore_on_startup": OPEN_STARTUP_URLS, "session.startup_urls": ["about:blank"]})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    port = free_port()
    daemon = Daemon([find_program("chromedriver"), f"--port={port}"], folder, "chromedriver.log")
    try:
        wait_until(lambda: "successfully" in daemon.log() or daemon.process.poll() is not None,
                   START_TIMEOUT)
        if "successfully" not in daemon.log():
            raise LabError(f"chromedriver did not start: {daemon.log()}")
        with webdriver.Remote(f"http://127.0.0.1:{port}", options=options) as driver:
            yield driver
    finally:
        daemon.stop()


def set_size(driver: Any, width: int, height: int) -> None:
    """Sets the size of the page itself, which may be narrower than any window."""
    driver.command_executor._commands["cdp"] = ("POST", "/session/$sessionId/goog/cdp/execute")
    driver.execute("cdp", {"cmd": "Emulation.setDeviceMetricsOverride", "params": {
        "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}})
