# SPDX-License-Identifier: GPL-2.0-or-later
"""Fetches the pages of a network that was started with defines=METRICS."""

from contextlib import closing
from http.client import HTTPConnection

METRICS = {"MCPTT_AL_METRICS": ""}


def scrape(network, path="/metrics/mcptt_al", source="127.0.0.1"):
    with closing(HTTPConnection("127.0.0.1", network.lab.sip_port, 5, (source, 0))) as http:
        http.request("GET", path)
        response = http.getresponse()
        return response.status, response.read().decode()
