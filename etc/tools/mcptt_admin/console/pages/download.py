# SPDX-License-Identifier: GPL-2.0-or-later
"""Files that a browser saves."""

from collections.abc import Iterable
from datetime import date
from itertools import chain

from werkzeug.wrappers import Response


def download(name: str, mimetype: str, parts: Iterable[str]) -> Response:
    return Response(parts, mimetype=mimetype,
                    headers={"Content-Disposition": f'attachment; filename="{name}"'})


def csv_download(name: str, parts: Iterable[str]) -> Response:
    """Without a byte order mark, a spreadsheet would not take it for UTF-8."""
    return download(f"{name}-{date.today()}.csv", "text/csv", chain("\ufeff", parts))
