# SPDX-License-Identifier: GPL-2.0-or-later
"""Debian's stock configuration, edited as doc/adoption.md says."""

import re
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

import pytest

from harness import audit, ordinary, refusals, sip
from harness.dialog import Dialog
from harness.hosts import CORE, LAB_PARAMETERS, OUTSIDE, Host
from lab import ROOT, RpcError, cfg_string

STOCK = Path("/etc/kamailio/kamailio.cfg")
SCHEMAS = Path("/usr/share/kamailio/db_sqlite")
INCLUDE, ROUTE, TRUST_CORE, TRUST_DIGEST = re.findall(
    r"(?ms)^```\n(.*?)^```", (ROOT / "doc/adoption.md").read_text())
TRUST_CORE = TRUST_CORE.replace("192.0.2.1", CORE)
ON_LOOPBACK = 'auto_aliases=no\nport=SIP_PORT\nlisten=127.0.0.1\nalias="mcptt.test"\n'
# What to trust, and the stock file's own options.
VARIANTS = {
    "nobody": ("", []),
    "core": (TRUST_CORE, []),
    "digest": (TRUST_CORE + TRUST_DIGEST,
               ["WITH_AUTH", "WITH_USRLOCDB", "WITH_NAT", "WITH_RTPENGINE"]),
}
FOR_TALKER = "call-request-for-listened-to-client"


def insert_before(text, line, addition):
    text, count = re.subn(rf"(?m)^\s*{re.escape(line)}", lambda m: f"\n{addition}{m[0]}", text)
    assert count == 1, f"{STOCK} has {count} lines with {line}"
    return text


def adopted(trust, options):
    include = INCLUDE.replace("/usr/share/kamailio-mcptt-al", str(ROOT / "etc"))
    if "WITH_RTPENGINE" in options:
        include = re.sub(r"#!define MCPTT_AL_RTPENGINE.*\n", "", include)
    text = insert_before(STOCK.read_text(), "request_route {", trust + include + LAB_PARAMETERS)
    text = insert_before(text, "route(WITHINDLG);", ROUTE)
    assert not re.search(r"(?m)^\s*listen\s*=", text), f"{STOCK} is not the stock file"
    return text.replace('"udp:127.0.0.1:2223"', "RTPENGINE")


class Stock(Host):
    def __init__(self, folder, trust, options):
        self.database = folder / "stock.db"
        schema = {name: (SCHEMAS / f"{name}-create.sql").read_text()
                  for name in ("standard", "auth_db", "usrloc")}
        with closing(sqlite3.connect(self.database)) as database:
            database.executescript("BEGIN;" + "".join(schema.values()) + schema["usrloc"].replace(
                "location", "mcptt_al_location") + "COMMIT;")
        (folder / "kamailio.cfg").write_text(adopted(trust, options))
        super().__init__(folder, folder / "kamailio.cfg", ON_LOOPBACK, {
            "DBURL": cfg_string(f"sqlite:///{self.database}"), **dict.fromkeys(options, "")})
        self.has_digest = "WITH_AUTH" in options

    def user(self, host=None, registered=True, **rights):
        """By default a user whom this server has been told to believe."""
        if host or not self.has_digest:
            return super().user(host or CORE, registered, **rights)
        user = super().user(OUTSIDE, False, **rights)
        user.trusted = False
        with closing(sqlite3.connect(self.database)) as database, database:
            database.execute("INSERT INTO subscriber (username, domain, password) VALUES (?, ?, ?)",
                             (user.name, self.domain, user.password))
        if registered:
            user.register()
        return user

    def contact(self, table, user):
        with suppress(RpcError):
            return self.rpc("ul.lookup", table, user.name)["Contacts"][0]["Contact"]

    def is_bound(self, user):
        return user.impu in str(self.rpc("mcptt_al.bindings"))


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    started = {}

    def server(variant):
        if variant not in started:
            started[variant] = Stock(tmp_path_factory.mktemp("stock"), *VARIANTS[variant])
            started[variant].start()
        return started[variant]

    yield server
    for each in started.values():
        each.stop()


@pytest.fixture
def network(servers, variant):
    with servers(variant).one_test() as server:
        yield server


def on(*variants):
    return pytest.mark.parametrize("variant", variants)


def complete_ordinary_call(leg, target):
    invite = target.agent.expect("INVITE", leg.invite.call_id)
    answer = ordinary.plain_call(target, leg.user).sdp(direction="sendrecv", floor=None)
    ok = target.agent.respond(invite, 200, {
        "Contact": target.contact, "Record-Route": invite.header("Record-Route")}, answer)
    dialog = Dialog.as_callee(target.agent, invite, ok)
    leg.expect_established()
    dialog.expect("ACK")
    bye = leg.release()
    target.agent.respond(dialog.expect("BYE"), 200)
    leg.expect_release_answered(bye)
    return invite


@on("core", "digest")
def test_an_ambient_call(network, call_type):
    call = network.establish(call_type)
    call.assert_audio()
    call.hang_up()


@on("core", "digest")
def test_a_refusal_and_a_cancelled_call(network):
    refusals.assert_refused(network.user(remote_init=False).call(network.user()),
                            refusals.NO_AMBIENT_RIGHT)
    call = network.invite()
    call.callee.respond(183)
    call.caller.agent.cancel(call.caller.invite)
    call.callee.expect_cancelled()
    call.caller.expect_refused(487)


@on("core", "digest")
def test_an_ordinary_call_preempts_and_completes(network):
    call = network.establish()
    leg = ordinary.start(ordinary.plain_call(network.user(), call.talker.user))
    call.expect_server_release(FOR_TALKER)
    complete_ordinary_call(leg, call.talker.user)


@on("core", "digest")
def test_a_proven_user_ends_its_binding(network):
    user = network.user()
    assert network.is_bound(user)
    user.register(expires=0)
    assert not network.is_bound(user)


@on("nobody")
@pytest.mark.parametrize("host", ["127.0.0.1", CORE])
def test_by_default_nobody_is_believed(network, host):
    caller, target = network.user(host), network.user(host)
    refusals.assert_not_allowed(caller.call(target))
    target.assert_quiet()
    assert network.contact("location", target)
    assert not network.contact("mcptt_al_location", target)
    complete_ordinary_call(ordinary.start(ordinary.plain_call(caller, target)), target)
    target.register(expires=0)
    assert network.is_bound(target)


@on("core")
def test_a_stranger_cannot_divert_a_call(network):
    victim = network.user()
    impostor = network.impostor(victim)
    impostor.register()
    network.establish(callee=victim).hang_up()
    impostor.register(expires=0, headers={"Contact": "*"})
    network.establish(callee=victim).hang_up()
    impostor.assert_quiet()


@on("core")
def test_a_strangers_call_preempts_nothing_and_loses_its_claims(network):
    call = network.establish()
    leg = ordinary.plain_call(network.impostor(call.listener.user), call.talker.user)
    leg.invite.update({"Priv-Answer-Mode": "Auto", "Answer-Mode": "Auto"})
    invite = complete_ordinary_call(ordinary.start(leg), call.talker.user)
    assert not re.search("Answer-Mode|P-Asserted-Identity", str(invite))
    call.assert_audio()
    call.hang_up()


@on("nobody", "core", "digest")
def test_an_ambient_invite_in_an_invented_dialog_is_not_relayed(network):
    target = network.user()
    stranger = network.user(OUTSIDE, registered=False)
    invite = stranger.prepare_call(target).build_invite(uri=sip.uri_of(target.contact))
    invite.update({"To": f"<{target.impu}>;tag=x",
                   "Route": f"<sip:{sip.hostport(*network.entry())};lr>"})
    stranger.agent.transact(invite, 481)
    target.assert_quiet()


@on("digest")
def test_credentials_prove_only_their_owner(network):
    victim, target, insider = network.user(), network.user(), network.user()
    impostor = network.impostor(victim)
    invite = impostor.prepare_call(target).build_invite()
    challenge = impostor.agent.transact(invite, 407)
    for name in (insider.name, victim.name):
        impostor.agent.transact(
            impostor.agent.with_credentials(invite, challenge, name, insider.password), 407)
    request = insider.request("REGISTER", "sip:mcptt.test", victim.impu)
    insider.agent.expect_response(insider.send(request), 401)
    network.establish(caller=target, callee=victim).hang_up()


@on("digest")
def test_a_publish_reaches_the_module(network):
    user = network.user()
    request = user.request("PUBLISH", network.originating_psi, user.impu,
                           {"Event": "poc-settings", "SIP-If-Match": "unknown"})
    user.agent.expect_response(user.send(request), 412)


@on("digest")
def test_a_client_cannot_point_its_calls_at_another(network):
    victim, decoy = network.user(), network.user(registered=False)
    decoy.register(headers={"Path": f"<{victim.agent.uri('path')};lr>"})
    network.user().call(decoy).expect_refused(480)
    decoy.register(headers={"Contact": victim.contact})
    caller = network.user().call(decoy)
    decoy.agent.respond(decoy.agent.expect("INVITE"), 486)
    caller.expect_refused(480)
    victim.assert_quiet()


@on("digest")
def test_unchecked_credentials_name_nobody(network):
    victim, insider = network.user(), network.user()
    impostor = network.impostor(victim)
    request = impostor.request("PUBLISH", network.originating_psi, victim.impu,
                               {"Event": "poc-settings", "SIP-If-Match": "unknown"})
    challenge = impostor.agent.transact(request, 407)
    request = impostor.agent.with_credentials(request, challenge, insider.name, insider.password)
    own = request.header("Proxy-Authorization")
    claim = own.replace(insider.name, victim.name).replace('realm="mcptt', 'realm="other')
    impostor.agent.transact(request.update({"Proxy-Authorization": [claim, own]}), 407)


@on("digest")
def test_the_hosts_registrar_decides_on_nat_by_itself(network):
    direct, hidden = network.user(), network.user(registered=False)
    hidden.agent.via = lambda: f"SIP/2.0/UDP 127.0.0.9;rport;branch=z9hG4bK{sip.token()}"
    hidden.register()
    assert network.contact("location", direct)["Received"] == "[not set]"
    assert network.contact("location", hidden)["Received"] == f"sip:{hidden.agent.address}"


@on("nobody")
def test_a_strangers_call_is_counted_and_not_recorded(network):
    refused = network.stats()["calls_refused"]
    before = audit.records(network)
    network.user(OUTSIDE, registered=False).call("sip:anyone@mcptt.test").expect_refused(403)
    audit.settle(network)
    assert network.stats()["calls_refused"] == refused + 1
    assert audit.records(network) == before


@on("core", "digest")
def test_a_re_invite_from_another_address_needs_digest(network):
    call = network.establish()
    leg = call.listener
    user, agent = leg.user, network.agent("127.0.0.4")
    moved = replace(leg.dialog, agent=agent)
    request = moved.request("INVITE", {"Contact": f"<{agent.uri(user.name)}>"}, leg.sdp())
    response = agent.transact(request, 407 if network.has_digest else 403)
    if network.has_digest:
        moved.ack(agent.transact(
            agent.with_credentials(request, response, user.name, user.password), 200))
        leg.agent, leg.dialog = agent, moved
    network.release(call)
    call.expect_server_release("administrator-action")
