# SPDX-License-Identifier: GPL-2.0-or-later
"""Each configuration example of the manual passes `kamailio -c`, in Debian's stock file."""

import html
import os
import re
import subprocess
import textwrap
from pathlib import Path

import pytest

from lab import ROOT, system_modules
from lab_process import find_program

STOCK = Path("/etc/kamailio/kamailio.cfg")
INCLUDE = 'include_file "/usr/share/kamailio-mcptt-al/mcptt_al.cfg"\n'
INSTALLED_SETTINGS = 'include_file "/etc/kamailio/mcptt_al/settings.cfg"'
SETTINGS = ROOT / "etc/settings.cfg"
CONFIGURATION = re.compile(
    r"#!define|include_file|\b(modparam|loadmodule|route|mcptt_al_\w+)[( \[]")
GLOBAL = re.compile(r"(?ms)^(?:modparam|loadmodule|include_file)[^\n]*\n|^\w*route\[.*?^}\n")
DEFINE = re.compile(r"(?m)^#!define.*\n")


def examples(page):
    text = page.read_text()
    if page.suffix == ".xml":
        blocks = map(html.unescape, re.findall(r"(?s)<programlisting[^>]*>(.*?)</prog", text))
    else:
        fenced = re.compile(r"(?ms)^```\w*\n(.*?)^```")
        indented = re.findall(r"\n\n((?: {4}.*\n)+)", fenced.sub("", text))
        blocks = fenced.findall(text) + [textwrap.dedent(block) for block in indented]
    # That file is for etc/kamailio.cfg, where test_mcptt_server.py includes it.
    return [block for block in blocks
            if CONFIGURATION.search(block) and "mcptt_server.cfg" not in block]


PAGES = [page for pattern in ("README", "doc/*.md", "mcptt_al/doc/*.xml")
         for page in sorted(ROOT.glob(pattern)) if examples(page)]


def check(folder, blocks):
    """Puts each part of an example where its kind belongs."""
    local = defines = parameters = routes = ""
    for number, block in enumerate(blocks):
        if written := re.search(r"(?s)kamailio-local\.cfg <<'END'\n(.*?)END\n", block):
            local += written[1]
        elif INSTALLED_SETTINGS in block:
            parameters += SETTINGS.read_text()
        else:
            defines += "".join(DEFINE.findall(block))
            parameters += "".join(GLOBAL.findall(block))
            if actions := GLOBAL.sub("", DEFINE.sub("", block)).strip():
                routes += f"route[EXAMPLE_{number}] {{\n{actions}\n}}\n"
    if "include_file" not in parameters:
        parameters = '#!trydef MCPTT_AL_RTPENGINE "udp:127.0.0.1:2223"\n' + INCLUDE + parameters
    if "MCPTT_AL_SUBSCRIBERS" in defines:
        local += '#!define WITH_AUTH\n#!define DBURL "sqlite:///users.db"\n'
    added = (defines + parameters + routes).replace(
        "/usr/share/kamailio-mcptt-al", str(ROOT / "etc"))
    head, start, rest = STOCK.read_text().partition("\nrequest_route {")
    assert start
    (folder / "kamailio.cfg").write_text(f"{head}\n{added}{start}{rest}")
    (folder / "kamailio-local.cfg").write_text(local)
    kamailio = find_program(os.environ.get("KAMAILIO") or "kamailio")
    modules = f"{os.environ.get('LAB_MODULE_DIR') or ROOT / 'build'}:{system_modules(kamailio)}"
    return subprocess.run(
        [kamailio, "-c", "-E", "-f", folder / "kamailio.cfg", "-L", modules, "-Y", folder,
         "-a", "no", "-l", "127.0.0.1"], capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page(tmp_path, page):
    result = check(tmp_path, examples(page))
    assert result.returncode == 0, result.stderr


def test_examples_are_found_in_each_markup():
    assert {"adoption.md", "sessions.md", "install.md", "mcptt_al_functions.xml"} <= {
        page.name for page in PAGES}


@pytest.mark.parametrize("example, complaint", [
    ('modparam("mcptt_al", "max_cals", 1)\n', "max_cals"),
    ("if(mcptt_al_mach()) exit;\n", "mcptt_al_mach")])
def test_a_wrong_example_fails(tmp_path, example, complaint):
    result = check(tmp_path, [example])
    assert result.returncode != 0 and complaint in result.stderr
