# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab's exceptions."""


class LabError(Exception):
    """The lab cannot do what was asked. The text is meant for the user."""


class RpcError(LabError):
    """Kamailio answered an RPC command with a fault."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(f"{code} {message}")
        self.code = code
        self.message = message
