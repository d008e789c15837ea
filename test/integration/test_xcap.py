# SPDX-License-Identifier: GPL-2.0-or-later
"""User profiles from an XCAP server (TS 24.484), which is nginx."""

import time
from urllib.parse import quote

import pytest

from harness.network import modparams
from harness.profiles import profile
from harness.wait import until
from lab import Lab, LabError
from xcap_support import XcapServer, profile_path, write_certificate

MAX_AGE = 4
SECRET = "Bearer s3cret-for-the-test"


@pytest.fixture
def layout():
    return "combined"


@pytest.fixture
def server(tmp_path):
    with XcapServer(tmp_path / "xcap") as server:
        yield server


@pytest.fixture
def start(start_network, server):
    return lambda **more: start_network(
        mcptt_al={"xcap_root": server.root, **more}, media="direct", workers=1, shm_mb=64)


def answer(network, mcptt_id):
    """The outcome of a call to nobody, which is 480 if the caller has every right."""
    result = network.rpc("mcptt_al.explain", mcptt_id, "sip:nobody@mcptt.test", "remote-init")
    return {500: "pending", 480: "entitled"}.get(result["status"]) or result["warning"][:3]


def wait_for(network, mcptt_id, wanted, timeout=5):
    until(lambda: answer(network, mcptt_id) == wanted, f"the answer {wanted}", timeout)


def bind(network, mcptt_id):
    network.rpc("mcptt_al.bind", "sip:impu@mcptt.test", mcptt_id, 600)


def entitled_user(network, server):
    user = network.user(has_profile=False, bound=False)
    server.put_profile(user.mcptt_id, profile(user.mcptt_id))
    network.bind(user)
    wait_for(network, user.mcptt_id, "entitled")
    return user


def logged(network, *words):
    return [line for line in network.log().splitlines() if all(word in line for word in words)]


def test_a_binding_fetches_the_profile_and_calls_use_the_cache(start, server, call_type):
    network = start()
    caller, callee = network.user(has_profile=False), network.user(has_profile=False)
    until(lambda: network.stats()["xcap_refused"] == 2, "two answers of 404")
    caller.call(callee, call_type).expect_refused(403)
    for user in (caller, callee):
        server.put_profile(user.mcptt_id, profile(user.mcptt_id))
        network.bind(user)
    until(lambda: network.stats()["xcap_fetched"] == 2, "both profiles")
    network.establish(call_type, caller, callee).hang_up()
    assert [request.status for request in server.requests("/users/")] == [404, 404, 200, 200]


def test_revalidation_a_change_and_the_end_of_the_binding(start, server):
    network = start(xcap_refresh=1, xcap_max_age=3)
    user = entitled_user(network, server)
    until(lambda: network.stats()["xcap_unchanged"] >= 4, "four revalidations", 15)
    first, *later = server.requests("/users/")
    assert (first.status, first.etag) == (200, "")
    assert {(request.status, bool(request.etag)) for request in later} == {(304, True)}
    assert network.stats()["xcap_expired"] == 0

    server.put_profile(user.mcptt_id, profile(user.mcptt_id, remote_init=False))
    wait_for(network, user.mcptt_id, "154")
    assert user.call("sip:nobody@mcptt.test").expect_refused(403).warning[:3] == "154"
    assert network.stats()["xcap_users"] == 1
    network.unbind(user)
    until(lambda: network.stats()["xcap_users"] == 0, "the user to be forgotten")


@pytest.mark.parametrize("outage", [
    XcapServer.stop, XcapServer.freeze, lambda server: server.start("return 503;")],
    ids=["stopped", "frozen", "503"])
def test_in_an_outage_a_copy_serves_up_to_its_age(start, server, outage):
    network = start(xcap_refresh=1, xcap_max_age=MAX_AGE, xcap_timeout=500)
    began = time.monotonic()
    user = entitled_user(network, server)
    outage(server)
    until(lambda: network.stats()["xcap_failed"] >= 2, "fetches to fail")
    assert answer(network, user.mcptt_id) == "entitled"
    wait_for(network, network.user(has_profile=False).mcptt_id, "154")
    wait_for(network, user.mcptt_id, "154", 2 * MAX_AGE)
    assert time.monotonic() - began > 0.9 * MAX_AGE
    until(lambda: network.stats()["xcap_expired"] == 1, "the expiry to be counted")
    assert logged(network, "the XCAP server is not available")
    server.start()
    wait_for(network, user.mcptt_id, "entitled")


def test_a_frozen_server_holds_no_sip_worker(start, server):
    network = start(xcap_timeout=60000)
    caller, callee = entitled_user(network, server), entitled_user(network, server)
    server.freeze()
    newcomer = network.user(has_profile=False)
    server.put_profile(newcomer.mcptt_id, profile(newcomer.mcptt_id))
    assert newcomer.call(callee).expect_refused(500).header("Retry-After")
    caller.call(newcomer).expect_refused(480)
    assert network.rpc("mcptt_al.xcap_refresh") == {"queued": 3}
    network.establish(caller=caller, callee=callee).hang_up()
    server.thaw()
    wait_for(network, newcomer.mcptt_id, "entitled")


def test_one_slow_answer_holds_up_no_other(start, server):
    slow = "sip:slow@mcptt.test"
    server.put_profile(slow, profile(slow))
    server.start("location ~ sip:slow { limit_rate 1; }")
    network = start(xcap_timeout=60000)
    bind(network, slow)
    entitled_user(network, server)
    assert answer(network, slow) == "pending"


def test_a_bad_document_or_answer_ends_the_rights_at_once(start, server):
    network = start()
    mcptt_id = entitled_user(network, server).mcptt_id
    good = profile(mcptt_id)
    server.put("elsewhere.xml", good)
    for document, directives, cause in [
            (None, "", "answered 404"),
            (good.replace("<Status>true", "<Status>perhaps"), "", "line 5: "),
            (profile("sip:other@mcptt.test"), "", "the profile of sip:other@mcptt.test"),
            (good + " " * 2**20, "", "larger than 1048576 bytes"),
            (good, "return 410;", "answered 410"),
            (good, "return 403;", "answered 403"),
            (good, "location ~ /users/ { return 302 /xcap-root/elsewhere.xml; }", "answered 302")]:
        for content, rules, wanted in ((document, directives, "154"), (good, "", "entitled")):
            server.put_profile(mcptt_id, content)
            if directives:
                server.start(rules)
            assert network.rpc("mcptt_al.xcap_refresh", mcptt_id) == {"queued": 1}
            wait_for(network, mcptt_id, wanted)
        assert logged(network, f"no profile for {mcptt_id}", cause)
    assert not server.requests("elsewhere")


def test_awkward_ids_stay_one_segment(start, server):
    network = start()
    for mcptt_id in ("tel:+15550100", "tel:7042;phone-context=mcptt.test", "sip:a%20b@mcptt.test",
                     "sip:a/b?c&d=e@mcptt.test", "sip:a%0D%0AX%3A%25s@mcptt.test", "sip:a@[::1]"):
        server.put_profile(mcptt_id, profile(mcptt_id))
        bind(network, mcptt_id)
        wait_for(network, mcptt_id, "entitled")
        until(lambda: server.requests("/xcap-root/" + profile_path(quote(mcptt_id, safe=""))),
              "the request to be logged")


def test_a_full_cache_gives_no_rights_until_there_is_room(start, server):
    network = start(xcap_max_users=1, xcap_refresh=1)
    first, second = entitled_user(network, server), "sip:second@mcptt.test"
    server.put_profile(second, profile(second))
    bind(network, second)
    assert answer(network, second) == "154"
    assert network.stats()["xcap_no_room"] and logged(network, second, "xcap_max_users")
    network.unbind(first)
    wait_for(network, second, "entitled")


@pytest.mark.parametrize("trusted", [True, False])
def test_https_and_authorization(start, tmp_path, trusted):
    own, other = write_certificate(tmp_path / "own"), write_certificate(tmp_path / "other")
    mcptt_id = "sip:dispatcher@mcptt.test"
    with XcapServer(tmp_path / "https", *own) as server:
        server.put_profile(mcptt_id, profile(mcptt_id))
        network = start(xcap_root=server.root + "/", xcap_authorization=SECRET,
                        xcap_ca_file=str((own if trusted else other)[0]))
        bind(network, mcptt_id)
        wait_for(network, mcptt_id, "entitled" if trusted else "154")
        sent = {request.authorization for request in server.requests()}
        assert sent == ({SECRET} if trusted else set())
        assert bool(logged(network, "not available", "certificate")) != trusted
    assert "s3cret" not in network.log()


@pytest.mark.parametrize("parameter, value", [
    ("xcap_root", "127.0.0.1/root"), ("xcap_root", "http:///root"),
    ("xcap_root", "http://user:s3cret@127.0.0.1/"), ("xcap_root", "http://127.0.0.1/?s3cret"),
    ("xcap_authorization", "s3cret\\r\\nX: y"), ("xcap_ca_file", "no-such-file"),
    ("xcap_authorization_file", "no-such-file"),
    ("xcap_profile_name", ""), ("xcap_refresh", 0), ("xcap_max_age", 60), ("xcap_timeout", 0),
    ("xcap_max_users", 0), ("service_config", "no-such-file"),
    ("service_config", "kamailio-local.cfg")])
def test_a_wrong_parameter_stops_start_up(tmp_path, parameter, value):
    lab = Lab(tmp_path, media="direct", workers=1, shm_mb=32,
              local_cfg=modparams("mcptt_al", {parameter: value}))
    with pytest.raises(LabError, match="did not start"), lab:
        pass
    assert f"parameter {parameter}: " in lab.log()
    assert "s3cret" not in lab.log()


def test_without_libcurl_the_server_does_not_start_and_says_why(tmp_path, monkeypatch, server):
    for name in ("libcurl-gnutls.so.4", "libcurl.so.4"):
        (tmp_path / name).touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    lab = Lab(tmp_path / "state", media="direct", workers=1, shm_mb=32, sample_users=False,
              local_cfg=modparams("mcptt_al", {"xcap_root": server.root}))
    with pytest.raises(LabError, match="did not start"), lab:
        pass
    assert "error while initializing modules" in lab.log()
    assert "xcap_root: it needs libcurl-gnutls.so.4 or libcurl.so.4" in lab.log()
