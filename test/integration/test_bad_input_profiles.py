# SPDX-License-Identifier: GPL-2.0-or-later
"""A bad profile is named with line and cause, grants nothing, and stops no other."""

import os

import pytest
from harness.profiles import profile
from lab import Lab
from limits import LIMITS


def padded(text, size):
    return text + " " * (size - len(text))


def in_common(xml):
    return lambda text: text.replace("</Common>", xml + "</Common>")


# How to spoil a good profile, text from the line to blame, and words of the cause.
SPOILED = {
    "mismatched-tag": (lambda text: text.replace("</Common>", "</Other>"), "</Other>", "XML"),
    "empty": (lambda text: "", None, "empty"),
    "doctype": (lambda text: text.replace("?>\n", "?>\n<!DOCTYPE a>\n"), "DOCTYPE", "DOCTYPE"),
    "other-root": (lambda text: '<?xml version="1.0"?>\n<other/>', "<other/>", "root"),
    "not-a-boolean": (lambda text: text.replace(">true</allow-private-call>",
                                                ">maybe</allow-private-call>"),
                      "maybe", "allow-private-call"),
    "id-not-a-uri": (lambda text: text.replace("<uri-entry>sip:", "<uri-entry>no uri "),
                     "no uri", "URI"),
    "too-deep": (in_common("<a>" * LIMITS["XML_DEPTH"] + "</a>" * LIMITS["XML_DEPTH"]),
                 "<a>", f"limit of {LIMITS['XML_DEPTH']}"),
    "too-large": (lambda text: padded(text, LIMITS["PROFILE"] + 1),
                  None, f"limit of {LIMITS['PROFILE']}"),
}


def assert_no_right(user, callee):
    assert user.call(callee).expect_refused(403).warning.startswith("154 ")


@pytest.mark.parametrize("case", SPOILED)
def test_bad_profile(network, case):
    spoil, blamed, cause = SPOILED[case]
    call = network.establish()
    user, callee = network.user(), network.user()
    text = spoil(profile(user.mcptt_id))
    network.write_profile(f"{user.name}.xml", text)

    result = network.rpc("mcptt_al.reload")
    (refused,) = result["refused"]
    assert result["loaded"] == 3
    assert refused["file"].endswith(f"{user.name}.xml")
    assert cause in refused["cause"]
    if blamed:
        assert blamed in text.split("\n")[refused["line"] - 1]
    assert network.stats()["profiles_refused"] == 1
    assert_no_right(user, callee)
    call.assert_audio()
    call.hang_up()


def test_profile_at_the_size_limit(network):
    user = network.user(has_profile=False)
    network.write_profile("large.xml", padded(profile(user.mcptt_id), LIMITS["PROFILE"]))
    assert network.rpc("mcptt_al.reload")["refused"] == []
    network.establish(caller=user).hang_up()


@pytest.mark.parametrize("name", ["a-first.xml", "z-last.xml"])
def test_second_profile_of_a_user_adds_no_right(network, name):
    user, callee = network.user(remote_init=False), network.user()
    network.write_profile(name, profile(user.mcptt_id))
    assert network.rpc("mcptt_al.reload")["refused"]
    assert_no_right(user, callee)


def test_start_up_names_what_it_cannot_load_and_goes_on(tmp_path):
    folder = tmp_path / "profiles"
    (folder / "folder.xml").mkdir(parents=True)
    os.mkfifo(folder / "pipe.xml")
    (folder / "dangling.xml").symlink_to("absent")
    (folder / "broken.xml").write_text("<a>\n\n</b>")
    (folder / "notes.txt").write_text("not a profile")
    (folder / "good.xml").write_text(profile("sip:good@mcptt.test"))
    with Lab(tmp_path / "state", profile_dir=folder, media="direct") as lab:
        log = lab.log()
        result = lab.rpc("mcptt_al.reload")
    assert result["loaded"] == 1
    assert sorted(os.path.basename(each["file"]) for each in result["refused"]) == [
        "broken.xml", "dangling.xml", "folder.xml", "pipe.xml"]
    assert "broken.xml:3" in log and "notes.txt" not in log
