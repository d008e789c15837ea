# SPDX-License-Identifier: GPL-2.0-or-later
"""The web console of a running lab, and an account for each role."""

import os
import re
import secrets
import sys
from collections.abc import Sequence

from lab import DOMAIN, ROOT, Lab, LabError
from lab_process import Daemon, wait_until

sys.path.append(str(ROOT / "etc/tools"))
from mcptt_admin.console.accounts import Accounts, Person, password_hash  # noqa: E402
from mcptt_admin.console.roles import DISPATCHER, ROLES  # noqa: E402
from mcptt_admin.console.store import Store  # noqa: E402
from mcptt_admin.errors import AdminError  # noqa: E402

__all__ = ["ROLES", "LabConsole"]

START_TIMEOUT = 60
STOP_TIMEOUT = 10


class LabConsole:
    """Use it in a `with` statement. Port 0 is a free one, and `options` are the subcommand's."""

    def __init__(self, lab: Lab, port: int = 0, options: Sequence[str] = ()) -> None:
        self.folder = lab.state_dir
        self.command = [sys.executable, str(ROOT / "etc/tools/mcptt-al"),
                        f"--socket={self.folder / 'rpc.sock'}", "console", f"--state={self.folder}"]
        self._options = [f"--port={port}", *options]
        if lab.db_url:
            self._options.append(f"--database={lab.db_url}")

    def __enter__(self) -> "LabConsole":
        self.daemon = Daemon([*self.command, *self._options], self.folder, "console.log")
        try:
            wait_until(lambda: self._address() or self.daemon.process.poll() is not None,
                       START_TIMEOUT)
            if not (address := self._address()):
                cause = self.daemon.log().strip()
                raise LabError(f"CONSOLE_PORT: {cause}" if "cannot listen" in cause
                               else f"the console did not start: {cause}")
        except BaseException:
            self.daemon.stop()
            raise
        self.url = address
        return self

    def __exit__(self, *_: object) -> None:
        self.daemon.stop(STOP_TIMEOUT)

    def _address(self) -> str | None:
        found = re.search(r"The console is at (\S+)/\n", self.daemon.log())
        return found[1] if found else None

    @property
    def accounts(self) -> Accounts:
        return Accounts(Store(self.folder / "console.db"))

    def add_sample_accounts(self) -> str:
        """Each is named after its role. Returns their password, drawn at the lab's first start."""
        kept = self.folder / "console-password"
        try:
            if not kept.exists():
                with open(os.open(kept, os.O_CREAT | os.O_WRONLY, 0o600), "w") as file:
                    print(secrets.token_hex(8), file=file)
            password, accounts = kept.read_text().strip(), self.accounts
            if missing := [role for role in ROLES if not accounts.find(role)]:
                hashed = password_hash(password)
                for role in missing:
                    mcptt_id = f"sip:dispatcher@{DOMAIN}" if role == DISPATCHER else ""
                    accounts.add(Person(role, role, mcptt_id), hashed)
        except (AdminError, OSError) as error:
            raise LabError(f"cannot make the console's accounts: {error}") from None
        return password
