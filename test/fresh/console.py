# SPDX-License-Identifier: GPL-2.0-or-later
"""Usage: console.py TOKEN. The installed console must serve its pages and a verified record."""

import json
import sys
from urllib.request import ProxyHandler, Request, build_opener

from lab_process import wait_until


def get(path):
    request = Request(f"http://127.0.0.1:8088{path}",
                      headers={"Authorization": f"Bearer {sys.argv[1]}"})
    with build_opener(ProxyHandler({})).open(request, timeout=30) as reply:
        return reply.read().decode()


def has_checked_the_log():
    try:
        return not json.loads(get("/api/audit/verification"))["verification"]["running"]
    except OSError:
        return False


assert wait_until(has_checked_the_log, 60, interval=0.2), "the console does not answer"
assert "Log in" in get("/") and get("/static/console.css")
assert json.loads(get("/api/users"))["total"] > 0
audit = json.loads(get("/api/audit?kind=call"))
assert audit["verification"]["result"] == "intact", audit["verification"]
assert json.loads(get(f"/api/audit/records/{audit['records'][0]['id']}"))["verified"]
print("the console shows the call's verified record")
