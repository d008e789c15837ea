# SPDX-License-Identifier: GPL-2.0-or-later
"""What the console tells a person who cannot be served."""


class Problem(Exception):
    """An HTTP status, and a whole sentence that names the cause."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status
