# SPDX-License-Identifier: GPL-2.0-or-later
"""The server's MIKEY-SAKKE keys: both forms of kms_keys, their reload and their end."""

import re
import shutil
import time

import pytest

import tokens
from harness.network import modparams
from key_upload import draw_key, upload_body
from lab import Lab, LabError, RpcError
from mikey_messages import SECONDS_FROM_1900_TO_1970, Kms

IDENTITY = "MDSI of mcptt.test"
DAY = 24 * 3600
PERIOD = 30 * DAY


def kms_with(folder, seconds_left):
    """A KMS whose present key period ends that soon."""
    return Kms(folder, period_offset=(
        int(time.time()) + SECONDS_FROM_1900_TO_1970 + seconds_left) % PERIOD)


def save(folder, *responses):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(mode=0o700)
    for number, response in enumerate(responses):
        (folder / f"{number}.xml").write_bytes(
            response.encode() if isinstance(response, str) else response)
    return str(folder)


def days_left(network):
    return round((network.stats()["kms_keys_end"] - time.time()) / DAY)


def refusal(network):
    with pytest.raises(RpcError, match="the keys are unchanged") as raised:
        network.rpc("mcptt_al.reload_keys")
    return raised.value.message


def test_a_folder_of_responses(start_network, tmp_path):
    kms, folder = kms_with(tmp_path / "kms", 6 * DAY), tmp_path / "responses"
    keys = kms.issue(IDENTITY, server=True)
    certificate, present, following = keys.responses()
    network = start_network(mcptt_al={"kms_keys": save(folder, certificate, present)})
    assert days_left(network) == 6
    assert len(re.findall("kms_keys runs out in 14[34] hours", network.log())) == 1

    stranger = Kms(tmp_path / "other").issue(IDENTITY, server=True).responses()
    save(folder, following.replace("\n", "\r").replace("UTF-8", "UTF-16").encode("utf-16"),
         "\ufeff" + present.replace("\n", "\r\n"), present,
         stranger[0].replace("kms.mcptt.test", "kms.partner.test"),
         re.sub("<(/?)KmsResponse([^>]*)>", lambda tag: "</KmsResponse></SignedKmsResponse>"
                if tag[1] else f"<SignedKmsResponse{tag[2]}><KmsResponse>", certificate))
    assert network.rpc("mcptt_al.reload_keys") == {"loaded": 0, "key_periods": 2}
    assert days_left(network) == 36
    assert network.log().count("runs out") == 1

    first, second = (each["rsk"].upper() for each in keys.document["periods"])
    for responses, cause in (
            ([], "has a <KmsKeySet>"),
            ([present], "<KmsCertificate> of kms.mcptt.test"),
            ([certificate, present[:-30]], "1.xml:"),
            ([certificate, stranger[0], present], "differs from another one"),
            ([stranger[0], present], "the signing key was not issued to this identity"),
            ([certificate, present.replace(first, second)], "the decryption key was not issued"),
            ([certificate, present.replace(first, first[2:])], "is not 257 bytes"),
            ([certificate, present.replace(first, "<EncryptedKey/>")], "is encrypted"),
            ([certificate, present, following.replace(IDENTITY, "x")], "a second identity, x"),
            ([certificate, present.replace("<UserID>", "<Revoked>true</Revoked><UserID>")],
             "has revoked it")):
        save(folder, *responses)
        message = refusal(network)
        assert cause in message and first[2:20] not in message
    assert days_left(network) == 36

    save(folder, certificate, following)
    network.rpc("mcptt_al.reload_keys")
    assert days_left(network) < 0
    assert "no keys for the present key period" in network.log()


def test_a_reload_changes_both_kinds_of_key_or_neither(start_network, tmp_path):
    path, provisioned = tmp_path / "server.keys", tmp_path / "xml.keys"
    shutil.copy(kms_with(tmp_path / "old", DAY).issue(IDENTITY, server=True).path, path)
    provisioned.write_text("")
    network = start_network(mcptt_al={"kms_keys": str(path), "xml_keys": str(provisioned)})
    path.write_text("{")
    provisioned.write_text(f"peer sip:al@partner.test 30000001 {'ab' * 16}")
    assert "kms_keys: not JSON" in refusal(network)
    assert not network.rpc("mcptt_al.keys")

    fresh = kms_with(tmp_path / "new", 9 * DAY).issue(IDENTITY, server=True)
    path.write_text(fresh.path.read_text(), encoding="utf-16", newline="\r\n")
    provisioned.write_text("wrong")
    assert "line 1" in refusal(network)
    assert days_left(network) == 31
    provisioned.write_text("")
    network.rpc("mcptt_al.reload_keys")
    assert days_left(network) == 39


def test_uploads_across_a_change_of_period_and_of_kms(start_network, tmp_path):
    def status(kms, age):
        draw_key(user, IDENTITY, kms.issue(user.mcptt_id), at=time.time() - age, hidden=True)
        return tokens.register(user, upload_body(user)).status

    old, new = (kms_with(tmp_path / name, -60) for name in ("old", "new"))
    certificate, last, present = old.issue(IDENTITY, server=True).responses()
    folder = tmp_path / "responses"
    network = start_network(mcptt_al={"kms_keys": save(folder, certificate, last),
                                      "key_workers": 1})
    user = network.user(bound=False, registered=False)
    assert (status(old, 120), status(old, 0)) == (200, 403)
    assert "our key material has expired" in network.log()
    save(folder, certificate, last, present)
    network.rpc("mcptt_al.reload_keys")
    assert (status(old, 120), status(old, 0)) == (200, 200)
    save(folder, *new.issue(IDENTITY, server=True).responses())
    network.rpc("mcptt_al.reload_keys")
    assert (status(old, 0), status(new, 0)) == (403, 200)


def test_without_kms_keys_nothing_runs_out(network):
    assert network.stats()["kms_keys_end"] == 0


def test_the_secrets_of_a_kms_stop_start_up(tmp_path):
    Kms(tmp_path).issue(IDENTITY, server=True)
    lab = Lab(tmp_path / "state", media="direct", workers=1,
              local_cfg=modparams("mcptt_al", {"kms_keys": str(tmp_path / "kms-secrets.json")}))
    with pytest.raises(LabError, match="parameter kms_keys: .*not JSON of the format"), lab:
        pass
