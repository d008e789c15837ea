# SPDX-License-Identifier: GPL-2.0-or-later
"""A console beside the test's network, and people who use it by HTTP."""

import html
import json
import re
import sqlite3
from contextlib import closing
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlencode, urlsplit

import pytest
from werkzeug.security import generate_password_hash

from harness import sip
from lab_console import LabConsole
from mcptt_admin.console.accounts import TOKEN, Person

PASSWORD = "a password for tests"
QUICK_HASH = generate_password_hash(PASSWORD, "pbkdf2:sha256:1")
# No other file has these options, so the permits that a test leaves disturb none.
CONFIG = pytest.mark.config(mcptt_al={"permit_required": 1}, max_duration=601)
MARKUP = "<img src=x onerror=alert(1)>\"'&amp;"


class Reply(NamedTuple):
    status: int
    headers: dict
    text: str

    @property
    def json(self):
        return json.loads(self.text)

    @property
    def words(self):
        return " ".join(html.unescape(re.sub("<[^>]*>", "", self.text)).split())


class Visitor:
    """Keeps a cookie and a CSRF token as a browser would, and follows no redirect."""

    def __init__(self, console, name=None, token=None):
        self.name, self.token, self.cookie, self.csrf = name, token, "", ""
        self.connect = lambda: HTTPConnection(urlsplit(console.url).netloc, timeout=30)

    def send(self, method, path, body=None, headers=None):
        with closing(self.connect()) as connection:
            connection.request(method, path, body, {"Cookie": self.cookie, **(headers or {})})
            response = connection.getresponse()
            reply = Reply(response.status, response.headers, response.read().decode())
        self.cookie = reply.headers.get("Set-Cookie", self.cookie).partition(";")[0]
        if found := re.search('name="csrf" value="([^"]+)"', reply.text):
            self.csrf = found[1]
        return reply

    def get(self, path, /, **query):
        return self.send("GET", f"{path}?{urlencode(query)}")

    def post(self, path, /, headers=None, **fields):
        return self.send("POST", path, urlencode({"csrf": self.csrf, **fields}), {
            "Content-Type": "application/x-www-form-urlencoded", **(headers or {})})

    def log_in(self, password=PASSWORD, headers=None):
        self.get("/login")
        reply = self.post("/login", headers, name=self.name, password=password)
        self.get("/account")
        return reply

    def api(self, method, path, /, **fields):
        headers = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        if method == "GET":
            return self.send(method, f"/api{path}?{urlencode(fields)}", None, headers)
        return self.send(method, f"/api{path}", json.dumps(fields),
                         {**headers, "Content-Type": "application/json"})

    def read(self, path, /, **query):
        reply = self.api("GET", path, **query)
        assert reply.status == 200, reply.text
        return reply.json

    def do(self, path, /, **fields):
        reply = self.api("POST", path, **fields)
        assert reply.status == 200, reply.text
        return reply.json


class Console(LabConsole):
    def account(self, role, user=None):
        """A new person with a token. `user` is their own radio."""
        mcptt_id = user.mcptt_id if user else "sip:desk@mcptt.test" * (role == "dispatcher")
        person, accounts = Person(f"{role}-{sip.token()}".lower(), role, mcptt_id), self.accounts
        accounts.add(person, QUICK_HASH)
        return Visitor(self, person.name, accounts.issue(person, TOKEN, 600))

    def person(self, role, user=None):
        """A new person who has also logged in."""
        visitor = self.account(role, user)
        assert visitor.log_in().status == 303
        return visitor

    def sql(self, file, statement, *values):
        with closing(sqlite3.connect(self.folder / file, timeout=20)) as database, database:
            return database.execute(statement, values).fetchall()

    def logged(self, person, file="mcptt_al.db"):
        """What the log holds under that person's name: each kind, or an action's own word."""
        rows = self.sql(file, "SELECT kind, content FROM mcptt_al_log "
                              "WHERE instr(content, ?) ORDER BY idx", person.name)
        events = [(kind, json.loads(content)) for kind, content in rows]
        return [event.get("action", kind) for kind, event in events
                if event.get("by") == person.name]


def permitted_call(network, listener=None, talker=None, reason="A reason"):
    listener, talker = listener or network.user(), talker or network.user()
    network.rpc("mcptt_al.permit", listener.mcptt_id, talker.mcptt_id, 600, reason, "someone")
    return network.establish(caller=listener, callee=talker)
