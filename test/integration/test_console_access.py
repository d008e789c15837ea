# SPDX-License-Identifier: GPL-2.0-or-later
"""Who gets into the console, and to which of its routes."""

import os
import re
import ssl
import subprocess
from http.client import HTTPSConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from console_support import CONFIG, PASSWORD, Console, Visitor
from mcptt_admin.console.app import make_app

pytestmark = CONFIG

ROLES = {"d": "dispatcher", "s": "supervisor", "a": "administrator", "u": "auditor"}
# Written out here, so that a change to the console's own table shows. "n" is nobody.
ALLOWED = {
    "ndsau": ["GET /login", "POST /login", "GET /static/ID"],
    "dsau": ["GET /", "POST /logout", "GET /account", "POST /account", "GET /calls",
             "GET /calls/ID", "GET /permits", "GET /permits/requests"],
    "dsa": ["POST /calls/ID/release", "GET /permits/new", "POST /permits/new",
            "POST /permits/ID/revoke", "POST /permits/requests/ID/withdraw"],
    "sau": ["GET /users", "GET /users/show", "GET /users/explain", "GET /users/export",
            "GET /audit", "GET /audit/timeline", "GET /audit/export", "GET /audit/verification",
            "POST /audit/verification", "GET /audit/records/ID", "GET /audit/records/ID/proof"],
    "s": [f"POST /permits/requests/ID/{verb}" for verb in ("approve", "decline", "review")],
    "a": [f"{method} /users/{verb}" for method in ("GET", "POST")
          for verb in ("add", "set", "remove", "import")] + ["POST /users/import/apply"]}


def routes():
    """Each route that Flask serves: its method, a path, and the letters of who may use it."""
    app = make_app(SimpleNamespace(store=SimpleNamespace(cookie_key="")), False)
    expected = {route: who for who, listed in ALLOWED.items() for route in listed}
    seen = set()
    for rule in app.url_map.iter_rules():
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            path = re.sub("<[^>]+>", "ID", rule.rule)
            seen.add(route := f"{method} {path.removeprefix('/api')}")
            yield method, path.replace("static/ID", "static/console.css").replace(
                "ID", "0123456789abcdef"), expected[route]
    assert seen == set(expected)


@pytest.mark.parametrize("letter", "ndsau")
def test_every_route_as_every_role_and_as_nobody(console, letter):
    other = console.account("auditor")
    visitor = console.person(ROLES[letter]) if letter in ROLES else Visitor(console)
    for method, path, who in routes():
        if path.startswith("/api/"):
            reply = visitor.api(method, path.removeprefix("/api"))
            refusal = 403 if visitor.name else 401
            assert reply.headers["Content-Type"].startswith(("application/json", "text/csv"))
        else:
            visitor.get("/account" if visitor.name else "/login")
            reply = visitor.get(path) if method == "GET" else visitor.post(
                path, name=visitor.name or other.name, password=PASSWORD)
            refusal = 403 if visitor.name else 303
        if letter in who:
            assert reply.status in (200, 303, 400, 404, 409), (method, path, reply.words)
            assert reply.headers.get("Location") != "/login" or path == "/logout"
        else:
            assert reply.status == refusal, (method, path)
            assert reply.headers.get("Location", "/login") == "/login"
        assert "default-src 'none'" in reply.headers["Content-Security-Policy"]
        if not visitor.name:
            visitor.cookie = ""
        elif path == "/logout":
            visitor.log_in()


def test_a_form_needs_its_own_token_and_the_api_takes_no_cookie(console):
    people = {letter: console.person(role) for letter, role in ROLES.items()}
    stranger = console.person("administrator")
    for method, path, who in routes():
        visitor = people[who[-1]]
        if path.startswith("/api/"):
            assert visitor.send(method, path).status == 401
        elif method == "POST":
            for token in "", stranger.csrf:
                reply = visitor.post(path, csrf=token)
                assert reply.status == 403 and "out of date" in reply.words, path
    by_token = {"Authorization": f"Bearer {stranger.token}"}
    assert Visitor(console).send("GET", "/users", None, by_token).status == 303


def test_a_session_ends(console):
    def is_in(visitor, **headers):
        return visitor.send("GET", "/account", None, headers).status == 200

    def age(visitor, column, seconds):
        console.sql("console.db", f"UPDATE credentials SET {column} = {column} - ? WHERE name = ?",
                    seconds, visitor.name)

    busy, idle, leaving = (console.person("auditor") for _ in range(3))
    for visitor, headers in (busy, {}), (idle, {"X-Live-Update": "1"}):
        age(visitor, "used", 3500)
        assert is_in(visitor, **headers)
        age(visitor, "used", 3500)
    assert is_in(busy) and not is_in(idle)
    assert "Your session has ended" in idle.get("/login").words
    age(busy, "expires", 12 * 3600)
    assert not is_in(busy) and busy.api("GET", "/account").status == 401

    copy = Visitor(console)
    copy.cookie = leaving.cookie
    assert is_in(copy)
    leaving.post("/logout")
    assert not is_in(copy)
    assert console.logged(leaving) == ["login", "logout"]


def test_a_new_password_ends_the_other_sessions(console):
    person = console.person("dispatcher")
    elsewhere = Visitor(console, person.name)
    elsewhere.log_in()
    new = "sixteen letters!"
    assert person.post("/account", password="wrong", new=new, again=new).status == 403
    assert person.post("/account", password=PASSWORD, new="short", again="short").status == 400
    assert elsewhere.get("/account").status == 200
    assert person.post("/account", password=PASSWORD, new=new, again=new).status == 303
    assert person.get("/account").status == 200 and elsewhere.get("/account").status == 303
    assert new.encode() not in (console.folder / "console.db").read_bytes()


def run(console, *arguments, given=""):
    return subprocess.run([*console.command, *arguments], input=given, text=True,
                          capture_output=True, timeout=60)


def test_accounts_are_managed_by_the_command(console):
    assert "12 to" in run(console, "add", "Zoë", "--role=auditor", given="short\n").stderr
    assert "needs an MCPTT ID" in run(console, "add", "Zoë", "--role=dispatcher").stderr
    assert run(console, "add", "Zoë", "--role=dispatcher", "--mcptt-id=sip:zoe@MCPTT.test",
               given=PASSWORD + "\r\n").returncode == 0
    person = Visitor(console, "ZOË ", run(console, "token", "zoë").stdout.strip())
    assert person.log_in().status == 303
    assert person.read("/account") == {
        "name": "zoë", "role": "dispatcher", "mcptt_id": "sip:zoe@mcptt.test"}
    stored = console.folder / "console.db"
    assert stored.stat().st_mode & 0o777 == 0o600
    assert person.token.encode() not in stored.read_bytes()

    assert person.get("/audit").status == 403
    run(console, "set", "zoë", "--role=auditor")
    assert person.get("/audit").status == 200
    run(console, "revoke-tokens", "zoë")
    assert person.api("GET", "/account").status == 401
    run(console, "remove", "zoë")
    assert person.get("/account").status == 303


def test_it_leaves_loopback_only_with_tls_or_a_proxy(console):
    refused = run(console, "--listen=0.0.0.0", "--port=0")
    assert refused.returncode == 2 and "unencrypted" in refused.stderr
    assert urlsplit(console.url).hostname == "127.0.0.1"


def guess(person, times, **options):
    return [person.log_in("not the password", **options).status for _ in range(times)]


def test_with_tls_guesses_are_limited_for_each_clients_address(network, tmp_path):
    pem = tmp_path / "console.pem"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=lab",
                    "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", tmp_path / "key",
                    "-out", pem], check=True, capture_output=True, env={"PATH": os.defpath})
    with Console(network.lab, options=[f"--tls-certificate={pem}",
                                       f"--tls-key={tmp_path / 'key'}"]) as secure:
        def move_to(address):
            person.connect = lambda: HTTPSConnection(
                urlsplit(secure.url).netloc, timeout=30, source_address=(address, 0),
                context=ssl.create_default_context(cafile=pem))

        person = secure.account("auditor")
        with pytest.raises(ConnectionError):
            person.get("/login")
        move_to("127.0.0.2")
        assert guess(person, 6) == [403] * 5 + [429]
        assert "Try again in 5 min" in person.log_in().words
        move_to("127.0.0.3")
        assert {"Secure", "HttpOnly", "SameSite=Strict"} <= set(
            person.log_in().headers["Set-Cookie"].split("; "))
        assert person.read("/calls")["calls"] == []


def test_only_the_proxy_may_name_a_clients_address(network, console):
    def is_believed(server):
        person = server.account("auditor")
        assert guess(person, 6, headers={"X-Forwarded-For": "192.0.2.1"})[-1] == 429
        return person.log_in(headers={"X-Forwarded-For": "192.0.2.2"}).status == 303

    assert not is_believed(console)
    with Console(network.lab, options=["--behind-proxy=127.0.0.1"]) as proxied:
        assert is_believed(proxied)
