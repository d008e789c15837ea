# SPDX-License-Identifier: GPL-2.0-or-later
"""Failures whose text is fit to show to the administrator."""


class AdminError(Exception):
    """The text names the cause. It may hold a user's text, so escape it when it is shown."""


class UsageError(AdminError):
    """The arguments contradict each other."""


class Unreachable(AdminError):
    """Kamailio has not answered, though it may be running."""


class NotRunning(Unreachable):
    """Nothing listens at the socket, or Kamailio has not loaded the module."""


class Fault(AdminError):
    """The module has refused a command: 400 a wrong argument, 404 not found, 500 a failure."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


class NoSuchUser(AdminError):
    """No profile that the module can read has that MCPTT ID."""


class ReadOnly(AdminError):
    """The users cannot be changed here."""


class TableError(AdminError):
    """A table of users cannot be imported. Each problem names its line."""

    def __init__(self, *problems: str) -> None:
        super().__init__("; ".join(problems[:3]))
        self.problems = problems
