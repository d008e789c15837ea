# SPDX-License-Identifier: GPL-2.0-or-later
"""`mcptt-al users import` of a table of new users, until Kamailio has loaded them."""

import subprocess
import time

from lab import ROOT, Lab, LabError

from ..report import Report, Target
from ..settings import Settings
from ..users import TALKERS_PER_LISTENER, identity

TARGET = Target(must=60, aim=30, unit=" s")


def table(users: int) -> str:
    """Each listener is followed by its talkers, who may have it listen."""
    group = TALKERS_PER_LISTENER + 1
    lines = ["mcptt_id;name;remote_init;local_init;targets"]
    for number in range(users):
        listener = number - number % group
        talkers = range(listener + 1, min(listener + group, users))
        targets = talkers if number == listener else [listener]
        lines.append(f"{identity(f'user{number}')};User {number};"
                     f"{'x;' if number == listener else ';x'};"
                     + " ".join(identity(f"user{target}") for target in targets))
    return "\r\n".join(lines)


def measure(settings: Settings, report: Report) -> None:
    report.heading(f"users: a table of {settings.users} new users")
    profiles, file = settings.folder / "profiles", settings.folder / "users.csv"
    profiles.mkdir(parents=True)
    file.write_text(table(settings.users), encoding="utf-16")
    with Lab(settings.folder / "state", profile_dir=profiles, media="direct",
             shm_mb=settings.shm_mb) as lab:
        start = time.monotonic()
        done = subprocess.run([ROOT / "etc/tools/mcptt-al", "--socket", lab.state_dir / "rpc.sock",
                               "users", "import", file], capture_output=True, text=True)
        seconds = time.monotonic() - start
        loaded = lab.rpc("cnt.get", "mcptt_al", "profiles_loaded")
    if done.returncode != 0 or loaded != settings.users:
        raise LabError(f"{loaded} users are in force: {done.stderr[-500:]}")
    report.judged_row("users", f"Import of {settings.users:,} users, until in force", seconds,
                      f"{seconds:.0f} s", TARGET)
