# SPDX-License-Identifier: GPL-2.0-or-later
"""The key upload in other people's scripts, and behind an IMS core."""

import re

import pytest

import tokens
from harness.hosts import CORE, LAB_PARAMETERS, Host
from harness.ims import HANDSET_HOST, Device
from harness.network import modparams
from harness.wait import until
from key_upload import SERVER, draw_key, keys_of, upload_body
from lab import ROOT, cfg_string
from test_kemi_examples import EXAMPLES, SCRIPTS
from test_key_upload import SECRET, assert_key_in_force, key_process_stopped
from token_issuer import PUBLIC_KEYS


def keyed_host(folder, cfg, local_cfg, defines, **parameters):
    host = Host(folder, cfg, local_cfg, {"MCPTT_AL_CORE": cfg_string(CORE), **defines})
    host.lab.local_cfg += LAB_PARAMETERS + modparams("mcptt_al", {
        "kms_keys": str(keys_of(SERVER).path),
        "token_keys": str(host.lab.state_dir / PUBLIC_KEYS), **parameters})
    return host


def new_user(host):
    user = host.user(registered=False)
    host.unbind(user)
    draw_key(user, key=SECRET)
    return user


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_kemi_example_saves_the_register(tmp_path, monkeypatch, script):
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    host = keyed_host(
        tmp_path, EXAMPLES / "kamailio.cfg", 'loadmodule "jsonrpcs.so"',
        {script: cfg_string(EXAMPLES / SCRIPTS[script]), "MCPTT_AL_RTPENGINE": "RTPENGINE"},
        save_callback="ksr_mcptt_al_save")
    with host.running(), host.one_test():
        user = new_user(host)
        assert tokens.register(user, upload_body(user)).status == 200
        assert_key_in_force(host, user)
        assert "ERROR" not in host.log()


@pytest.mark.parametrize("server", [{}, {"MCPTT_AL_SERVER": '"127.0.0.4"'}],
                         ids=["host's registrar", "host's MCPTT server"])
def test_what_the_host_answers_is_not_held(tmp_path, server):
    host = keyed_host(tmp_path, ROOT / "test/integration/scripts/host.cfg",
                      f'include_file "{ROOT}/etc/mcptt_al.cfg"\n', server, media="direct")
    with host.running(), host.one_test():
        user, cheat = new_user(host), new_user(host)
        with key_process_stopped(host):
            assert tokens.register(cheat, upload_body(cheat, mcptt_id=user.mcptt_id)).status == 200
            assert tokens.register(user, upload_body(user)).status == 200
            assert tokens.binding(user) is None
        until(lambda: tokens.binding(user), "the key process to bind the user")
        assert tokens.binding(cheat) is None
        assert_key_in_force(host, user)


def test_the_manuals_route_leaves_a_client_of_the_include_reachable(tmp_path):
    manual = (ROOT / "doc/protection.md").read_text()
    route = re.search(r"^route\[MCPTT_AL_SAVE\].*?^}\n", manual, re.M | re.S)[0]
    host = keyed_host(tmp_path, ROOT / "test/integration/scripts/host.cfg",
                      f'include_file "{ROOT}/etc/mcptt_al.cfg"\n{route}', {}, media="direct")
    with host.running(), host.one_test():
        user = new_user(host)
        assert tokens.register(user, upload_body(user)).status == 200
        assert_key_in_force(host, user)


@pytest.mark.only_on("ims")
@pytest.mark.config(keyed=True)
@pytest.mark.parametrize("form", ["message", "base64"])
def test_an_upload_passes_through_the_core(network, form):
    user = Device(network, network.agent(HANDSET_HOST), network.new_sim(), "sip:keyed@mcptt.test")
    network.set_profile(user)
    draw_key(user, key=SECRET)
    message = user.csk.message if form == "message" else user.csk.base64.encode()
    user.token_body = lambda: upload_body(user, message=message)
    user.register()
    until(lambda: network.is_bound(user), "the third-party REGISTER to bind the user")
    assert_key_in_force(network, user)
