# SPDX-License-Identifier: GPL-2.0-or-later
"""A wrong parameter stops start-up with a message that names it."""

import re

import pytest
from harness.configs import shipped_cfg
from harness.network import modparams
from lab import Lab, LabError

WRONG = [
    ("originating_psi", "not a uri"), ("originating_psi", ""),
    ("controlling_psi", "http://mcptt.test/"), ("terminating_psi", "sip:"),
    ("trusted", "core.mcptt.test"), ("trusted", "127.0.0.1/33"), ("trusted", "::1/129"),
    ("trusted", "127.0.0.1/"),
    ("peer_psi", "peer"),
    ("roles", ""), ("roles", "participating"), ("roles", "originating controlling"),
    ("roles", "originating,,terminating"),
    ("terminating_route", "mcptt.test"), ("terminating_route", "mcptt.test=nowhere"),
    ("controlling_route", "mcptt.test"), ("controlling_route", "mcptt.test=nowhere"),
    ("controlling_route", "=sip:mcptt-al@mcptt.test"),
    ("profile_dir", "no-such-folder"), ("profile_dir", "kamailio-local.cfg"),
    ("media", "pigeon"), ("relay_flags", "x" * 513), ("relay_nat", 2),
    ("floor_address", "localhost"), ("floor_advertise", "999.0.0.1"),
    ("floor_port", 0), ("floor_port", 65536), ("floor_port_count", 0),
    ("floor_port_count", 65535),
    ("max_calls", 0), ("max_calls_per_listener", 0), ("retry_after", -1), ("max_duration", 0),
    ("session_expires", 0), ("min_session_expires", 1801), ("min_session_expires", 0),
    ("invite_timeout", 0), ("ack_timeout", 0), ("release_wait", -1), ("probe_timeout", 0),
    ("floor_repeat_interval", 0), ("floor_repeat_count", 0),
    ("warning_host", "two words"), ("warning_host", "a\\r\\nX: y"),
    ("db_url", ""), ("db_url", "mysql://127.0.0.1/x"), ("db_url", "postgres://127.0.0.1/unloaded"),
    ("db_url", "sqlite:///no-such-folder/x.db"), ("db_url", "sqlite:///kamailio-local.cfg"),
    ("node", ""), ("node", "it's"), ("record_timeout", 99), ("setup_workers", 0),
    ("audit_retention", -1), ("audit_refusal_rate", 0), ("audit_max_refusals", 0),
    ("busy_rate", -1),
    ("probe_interval", -1), ("relay_check_interval", -1), ("bye_retry_time", 3601),
]


def errors_at_start(folder, media="direct", **options):
    lab = Lab(folder, media=media, workers=1, shm_mb=32, **options)
    with pytest.raises(LabError, match="did not start"), lab:
        pass
    assert "signal" not in lab.log()
    return [line for line in lab.log().splitlines() if "ERROR: mcptt_al" in line]


def names(errors, parameter):
    # What precedes "): " is the source file and function, which could match too.
    return any(re.search(rf"\b{parameter}\b", line.partition("): ")[2]) for line in errors)


@pytest.mark.parametrize("parameter, value", WRONG, ids=lambda each: str(each)[:40])
def test_wrong_value(tmp_path, parameter, value):
    errors = errors_at_start(tmp_path, local_cfg=modparams("mcptt_al", {parameter: value}))
    assert names(errors, parameter), errors


@pytest.mark.parametrize(
    "parameter", ["originating_psi", "controlling_psi", "terminating_psi", "profile_dir", "db_url"])
def test_missing_parameter(tmp_path, parameter):
    text, removed = re.subn(rf'modparam\("mcptt_al", *"{parameter}".*', "",
                            shipped_cfg())
    assert removed
    (tmp_path / "main.cfg").write_text(text)
    errors = errors_at_start(tmp_path, cfg=tmp_path / "main.cfg")
    assert names(errors, parameter), errors


def test_relay_without_its_module(tmp_path):
    errors = errors_at_start(tmp_path, local_cfg=modparams("mcptt_al", {"media": "rtpengine"}))
    assert names(errors, "media") and names(errors, "rtpengine"), errors


@pytest.mark.config(mcptt_al={"warning_host": "al.mcptt.test", "max_calls": 1, "retry_after": 17,
                              "session_expires": 600})
def test_right_values_take_effect(network):
    refusal = network.user(remote_init=False).call(network.user()).expect_refused(403)
    assert refusal.header("Warning").startswith('399 al.mcptt.test "154 ')
    call = network.establish()
    assert call.callee.invite.header("Session-Expires") == "600"
    assert network.user().call(network.user()).expect_refused(500).header("Retry-After") == "17"
    call.hang_up()
