# SPDX-License-Identifier: GPL-2.0-or-later
"""End-to-end keys between lab clients: steps 1 to 7 of TS 24.379 11.1.6.2.2.1."""

import base64
import json
import os
import re
import stat
import subprocess
from urllib.parse import unquote_to_bytes

import pytest

import speech
from capture import Datagram, write_pcap
from client import DONE, KMS, REFUSED, USAGE, issue_keys
from client_support import assert_shows_nothing, each_way, received, sent, wait_for_sent
from harness import sdp
from harness.bodies import LOCAL_INIT, REMOTE_INIT

KEY_MGMT = re.compile(rb"(?<=a=key-mgmt:mikey )[A-Za-z0-9+/=]+")
WARNING_136 = "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"
USER = "sip:officer1@mcptt.test"


@pytest.fixture(scope="module")
def words(tmp_path_factory):
    return speech.say(tmp_path_factory.mktemp("speech") / "words.wav", "Send help")


def i_message(request):
    """A REFER has it in the escaped body of a URI."""
    data = bytes(request)
    (text,) = KEY_MGMT.findall(unquote_to_bytes(data) if request.method == "REFER" else data)
    return base64.b64decode(text, validate=True)


def pck_id(message):
    return message[4:8]


def offer_to(caller, callee):
    """The INVITE of a call that the callee takes, and that is then released."""
    count = len(received(callee, "INVITE")) + 1
    caller.type(f"listen {callee.account.mcptt_id}")
    for client in (caller, callee):
        client.wait_for_event("cache role", count)
    caller.type("release")
    for client in (caller, callee):
        client.wait_for_event("cache cleared", count)
    return received(callee, "INVITE")[-1]


def shells(clients, **caller_options):
    return (clients.start(clients.user(keys=True), "shell", **caller_options),
            clients.start(clients.user(keys=True), "shell"))


def rtp(client, direction):
    """The speech packets as they were on the wire."""
    packets = (bytes.fromhex(event.details.split()[-1])
               for event in client.trace(f"packet {direction}"))
    return [data for data in packets if data[0] >> 6 == 2 and 96 <= data[1] & 0x7F]


def converse(clients, call_type, words, heard, keys=True, caller=False, callee=False):
    """caller and callee say who has a session."""
    talker = {"speak": words, "packing": "octet-aligned", "trace_packets": True}
    listener = {**talker, "record": heard}
    first, second = (listener, talker) if call_type == REMOTE_INIT else (talker, listener)
    pair = clients.connect(call_type, {**first, "session": caller},
                           {**second, "session": callee}, keys=keys)
    pair.listener.wait_for_event("speech heard", int(speech.seconds(words) * 50))
    pair.listener.type("release")
    pair.wait_until_ended()
    assert pair.listener.stop() == DONE
    assert_shows_nothing(pair.talker)
    assert speech.likeness(words, heard) >= speech.MATCH
    return pair


def assert_only_the_listener_understood(pair, words, tmp_path):
    spoken, arrived = rtp(pair.talker, "sent"), rtp(pair.listener, "received")
    assert arrived and set(arrived) <= set(spoken), "the relay changed the packets"
    tapped = speech.decode_packets(spoken, tmp_path / "tapped.wav", octet_aligned=True)
    assert speech.likeness(words, tapped) < speech.MATCH
    mki = pck_id(i_message(received(pair.callee, "INVITE")[0]))
    assert {packet[-4:] for packet in spoken} == {mki}


@pytest.mark.parametrize("call_type", [REMOTE_INIT, LOCAL_INIT])
def test_the_server_cannot_decode_the_speech(clients, words, tmp_path, call_type):
    pair = converse(clients, call_type, words, tmp_path / "heard.wav")
    assert_only_the_listener_understood(pair, words, tmp_path)
    invite = received(pair.callee, "INVITE")[0]
    assert i_message(invite) == i_message(sent(pair.caller, "INVITE")[-1])
    assert sdp.sdp_of(invite).audio.proto == "RTP/SAVP"


@pytest.mark.parametrize("call_type, callee", [(REMOTE_INIT, True), (LOCAL_INIT, False)])
def test_a_refer_carries_the_keys(clients, words, tmp_path, call_type, callee):
    pair = converse(clients, call_type, words, tmp_path / "heard.wav", caller=True, callee=callee)
    assert_only_the_listener_understood(pair, words, tmp_path)
    assert i_message(received(pair.callee, "INVITE")[0]) == i_message(
        sent(pair.caller, "REFER")[0])


def test_without_keys_the_same_tap_hears_the_speech(clients, words, tmp_path):
    pair = converse(clients, REMOTE_INIT, words, tmp_path / "heard.wav", keys=False)
    tapped = speech.decode_packets(
        rtp(pair.talker, "sent"), tmp_path / "tapped.wav", octet_aligned=True)
    assert speech.likeness(words, tapped) >= speech.MATCH


def test_each_call_has_a_new_pck(clients):
    caller, callee = shells(clients)
    first, second = (i_message(offer_to(caller, callee)) for _ in range(2))
    assert pck_id(first) != pck_id(second)
    # SAKKE gives the same data for the same key and recipient. SIGN, of 131 bytes, follows it.
    assert first[-404:-131] != second[-404:-131]


@pytest.mark.parametrize("setting, bits", [(None, 0b0100), ("0001", 0b0001)])
def test_the_pck_id_starts_with_0100(clients, setting, bits):
    invite = offer_to(*shells(clients, pck_id_prefix=setting))
    assert pck_id(i_message(invite))[0] >> 4 == bits


def test_tshark_decodes_the_i_message(clients, tmp_path):
    caller, callee = shells(clients)
    invite = offer_to(caller, callee)
    expected = {
        "_ws.malformed": "", "mikey.type": "26", "mikey.prf_func": "1",
        "mikey.csb_id": "0x" + pck_id(i_message(invite)).hex(),
        "mikey.next_payload": "5,11,14,14,14,14,10,26,4", "mikey.t.ts_type": "0",
        "mikey.rand.len": "16", "mikey.id.role": "1,2,6,7",
        "mikey.id.data": ",".join(
            [caller.account.mcptt_id, callee.account.mcptt_id, *["kms.mcptt.test"] * 2]),
        "mikey.sp.encr_alg": "6", "mikey.sp.encr_len": "16", "mikey.sp.salt_len": "12",
        "mikey.sakke.params": "1", "mikey.sakke.idscheme": "2", "mikey.sakke.len": "273",
        "mikey.sign.type": "2", "mikey.sign.len": "129"}
    # tshark 4.0 does not open a=key-mgmt in a media section, so it gets the bare message.
    pcap, mikey_port = tmp_path / "mikey.pcap", ("127.0.0.1", 2269)
    write_pcap(pcap, [Datagram(0, mikey_port, mikey_port, i_message(invite))])
    output = subprocess.run(
        ["tshark", "-n", "-r", pcap, "-T", "fields", *(f"-e{field}" for field in expected)],
        capture_output=True, text=True, check=True,
        env={**os.environ, "WIRESHARK_CONFIG_DIR": str(tmp_path)}).stdout
    assert dict(zip(expected, output.rstrip("\n").split("\t"))) == expected


def behind_a_forger(clients, user, forge):
    """A callee to whom each I_MESSAGE comes as `forge` leaves it."""
    def rewrite(data):
        if data.startswith(b"INVITE"):  # so that the answer comes back this way
            data = data.replace(b";branch=", b";rport;branch=", 1)
        return KEY_MGMT.sub(lambda text: base64.b64encode(forge(base64.b64decode(text[0]))), data)

    return clients.start(user, "shell", server=clients.middlebox(to_client=rewrite).address)


def assert_refused_with_136(clients, user, callee, cause, session=False):
    caller = clients.launch(user, "listen", callee.account.mcptt_id, session=session)
    assert caller.wait() == REFUSED
    assert wait_for_sent(callee, "INVITE", 488).warning == WARNING_136
    (shown,) = caller.display()
    assert shown.startswith("refused:") and WARNING_136 in shown
    assert cause in callee.trace("keys refused")[0].details
    assert not callee.trace("speech sent")
    assert_shows_nothing(callee)


@each_way
def test_a_bad_signature_gets_488(clients, session):
    def change_s(message):
        return message[:-70] + bytes([message[-70] ^ 1]) + message[-69:]

    callee = behind_a_forger(clients, clients.user(keys=True), change_s)
    assert_refused_with_136(clients, clients.user(keys=True), callee, "bad signature", session)


def genuine_i_message(clients, caller, callee):
    """From a call between these users, whose clients have exited since."""
    both = [clients.start(user, "shell") for user in (caller, callee)]
    invite = offer_to(*both)
    assert [client.stop() for client in both] == [DONE, DONE]
    return i_message(invite)


def test_the_wrong_recipient_gets_488(clients):
    caller, meant, other = (clients.user(keys=True) for _ in range(3))
    message = genuine_i_message(clients, caller, meant)
    callee = behind_a_forger(clients, other, lambda _: message)
    assert_refused_with_136(clients, caller, callee, "wrong recipient")


def test_the_initiator_is_the_caller(clients):
    signer, user, other = (clients.user(keys=True) for _ in range(3))
    message = genuine_i_message(clients, signer, user)
    idri = bytes([1, 1, 0, len(signer.mcptt_id)]) + signer.mcptt_id.encode()
    assert idri in message
    callee = behind_a_forger(clients, user, lambda _: message)
    assert_refused_with_136(clients, other, callee, "not from the caller")


def test_a_callee_with_keys_takes_no_call_in_the_clear(clients):
    callee = clients.start(clients.user(keys=True), "shell")
    assert clients.launch(clients.user(), "listen", callee.account.mcptt_id).wait() == REFUSED
    assert sent(callee, "INVITE", 488) and not callee.trace("speech sent")
    assert_shows_nothing(callee)


def test_each_user_needs_issued_keys(clients, tmp_path):
    user, other = clients.user(keys=True), clients.user()
    without = clients.start(other, "shell")
    assert_refused_with_136(clients, user, without, "no key material")

    foreign = issue_keys(tmp_path / "other-kms", other.mcptt_id, tmp_path / "foreign.keys")
    assert_refused_with_136(
        clients, user, clients.start(other.but(keys=foreign), "shell"), "bad signature")

    borrower = clients.launch(other.but(keys=user.account.keys), "shell")
    assert borrower.wait() == USAGE
    assert user.mcptt_id in borrower.errors()


def kms(folder, *words):
    return subprocess.run([KMS, *words], cwd=folder, capture_output=True, text=True)


def test_the_kms_keeps_its_secrets_private_and_reuses_them(tmp_path):
    out = tmp_path / "user.keys"
    out.write_text("old")
    assert kms(tmp_path, "--dir", "kms", "issue", USER, "--out", out).returncode == DONE
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*")}
    assert modes == {"kms": 0o700, "kms-secrets.json": 0o600, "user.keys": 0o600}
    printed = kms(tmp_path, "--dir", "kms", "issue", USER).stdout
    assert json.loads(printed)["kms"] == json.loads(out.read_text())["kms"]
    secrets = json.loads((tmp_path / "kms/kms-secrets.json").read_text())
    assert secrets["ksak"] not in printed and secrets["sakke_secret"] not in printed
    assert kms(tmp_path, "--help").stdout.startswith("Usage: mcptt-al-kms")


@pytest.mark.parametrize("words, cause", [
    ("", "issue MCPTT-ID"), ("--size 1", "--size"), (f"issue {USER}", "--dir is required"),
    ("--dir kms issue officer1", "bad MCPTT ID"),
    (f"--dir no/kms issue {USER}", "No such file"),
    (f"--dir damaged issue {USER}", "not JSON"),
    (f"--dir kms issue {USER} --out no/file", "No such file"),
    (f"--dir kms issue {USER} --out damaged", "not a regular file"),
    (f"--dir kms issue {USER} --out kms/kms-secrets.json", "would replace the KMS's secrets")])
def test_the_kms_names_what_is_wrong(tmp_path, words, cause):
    (tmp_path / "damaged").mkdir()
    (tmp_path / "damaged/kms-secrets.json").write_text("{")
    result = kms(tmp_path, *words.split())
    assert (result.returncode, result.stdout) == (USAGE, "")
    assert cause in result.stderr
