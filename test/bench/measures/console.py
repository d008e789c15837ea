# SPDX-License-Identifier: GPL-2.0-or-later
"""How long each page of the console takes on the large server, with a million records."""

import re
import sqlite3
import time
from contextlib import closing
from datetime import date, timedelta
from http.cookiejar import CookieJar
from statistics import median
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, OpenerDirector, ProxyHandler, build_opener

from lab import DOMAIN, Lab, LabError
from lab_console import LabConsole

from ..report import Report, Target
from ..settings import Settings
from ..standing import Crowd, Crowds
from ..users import identity

TARGET = Target(must=300, aim=100, unit=" ms")
RECORDS_PER_USER = 10
RECORDS_PER_COMMIT = 50_000
PERMITS = 1000
TRIES = 5
TIMEOUT = 120
YEAR_MS = 365 * 24 * 3600 * 1000
# One in 20 is a refusal, and each of 100 listeners has a hundredth of the records.
ADD_RECORDS = f"""
    WITH RECURSIVE n(i) AS (SELECT :first UNION ALL SELECT i + 1 FROM n WHERE i + 1 < :last)
    INSERT INTO mcptt_al_audit (id, node, kind, type, listening, listened_to, origin, began,
                                answered, ended, cause, status)
    SELECT printf('%016x', i + 1), 'main', iif(i % 20 = 7, 'refusal', 'call'), 'remote-init',
        'sip:listener' || (i % 100) || '@{DOMAIN}', 'sip:talker' || (i % :talkers) || '@{DOMAIN}',
        '', :start + i * :step, :start + i * :step + 20, :start + i * :step + 9000, 'listener', 200
    FROM n"""


def add_a_year_of_records(lab: Lab, count: int, talkers: int) -> None:
    """The log does not have them, so they serve the lists and the chart, but not a proof."""
    values = {"start": int(time.time() * 1000) - YEAR_MS, "step": YEAR_MS // count,
              "talkers": talkers}
    with closing(sqlite3.connect(lab.state_dir / "mcptt_al.db", timeout=TIMEOUT)) as database:
        database.executescript("PRAGMA synchronous = OFF; PRAGMA cache_size = -500000")
        for first in range(0, count, RECORDS_PER_COMMIT):
            with database:
                database.execute(ADD_RECORDS, {**values, "first": first,
                                               "last": min(first + RECORDS_PER_COMMIT, count)})
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def fetch(browser: OpenerDirector, url: str, **form: str) -> str:
    try:
        with browser.open(url, urlencode(form).encode() if form else None, TIMEOUT) as reply:
            return str(reply.read().decode())
    except OSError as error:
        raise LabError(f"{url}: {error}") from None


def log_in(console: LabConsole, name: str, password: str) -> OpenerDirector:
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
    [csrf] = re.findall('name="csrf" value="([^"]+)"', fetch(browser, f"{console.url}/login"))
    if "Log out" not in fetch(browser, f"{console.url}/login", csrf=csrf, name=name,
                              password=password):
        raise LabError(f"could not log in as {name}")
    return browser


def pages(crowd: Crowd) -> list[str]:
    listener, talker = crowd.standing[0]
    call_id = crowd.server.lab.rpc("mcptt_al.list", "limit=1")[0]["id"]
    year = f"from={date.today() - timedelta(365)}"
    return [
        "/calls", "/calls?search=talker1", f"/calls?after={call_id}", f"/calls/{call_id}",
        "/users", "/users?search=talker", f"/users?after={identity('talker5')}",
        f"/users/show?mcptt_id={identity(talker)}", f"/users/set?mcptt_id={identity(listener)}",
        f"/users/remove?mcptt_id={identity(talker)}", "/users/add", "/users/import",
        f"/users/explain?listening={listener}&listened_to={talker}",
        "/permits", "/permits/new", "/permits/requests",
        "/audit", f"/audit?{year}", "/audit?kind=refusal", f"/audit?user=listener1&{year}",
        "/audit?user=listener1&role=listened_to", "/audit?user=listener1&kind=refusal",
        f"/audit?to={date.today() - timedelta(180)}", "/audit/timeline?user=listener1",
        f"/audit/records/{call_id}", "/audit/verification", "/account"]


def milliseconds(browser: OpenerDirector, url: str) -> float:
    start = time.perf_counter()
    fetch(browser, url)
    return (time.perf_counter() - start) * 1000


def measure(settings: Settings, report: Report, crowds: Crowds) -> None:
    records = settings.users * RECORDS_PER_USER
    report.heading(f"console: {settings.users} users, {settings.standing_calls} calls and "
                   f"{records} records; the median of {TRIES} requests for each page")
    crowd = crowds.by_name["large"]
    lab = crowd.server.lab
    for pair in crowd.standing[:PERMITS]:
        lab.rpc("mcptt_al.permit", *map(identity, pair), 3600, "A reason", "bench")
    add_a_year_of_records(lab, records, len(crowd.standing) + len(crowd.free))
    with LabConsole(lab) as console:
        browser = log_in(console, "administrator", console.add_sample_accounts())
        report.figure("the first list of users after a start",
                      f"{milliseconds(browser, f'{console.url}/users'):.0f} ms")
        times = {}
        for page in pages(crowd):
            tries = [milliseconds(browser, console.url + page) for _ in range(TRIES)]
            report.spread(page[:49], tries, "ms")
            times[page] = median(tries)
    crowd.check()
    slowest = max(times.values())
    report.judged_row("console", "The console's slowest page", slowest, f"{slowest:.0f} ms", TARGET)
