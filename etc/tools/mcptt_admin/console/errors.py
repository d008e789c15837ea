# SPDX-License-Identifier: GPL-2.0-or-later
"""What the console tells a person who cannot be served."""

from ..errors import AdminError


class Problem(AdminError):
    """An HTTP status, and a text that names the cause."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
