# SPDX-License-Identifier: GPL-2.0-or-later
"""The lint's check of the layers names what breaks them."""

import subprocess
import sys

import pytest
from lab import ROOT

SOUND = {"low/a.c": "int al_low(void) { return 0; }\n",
         "high/b.h": "",
         "high/b.c": "int al_low(void);\nint al_high(void) { return al_low(); }\n"}


@pytest.mark.parametrize("more, fault", [
    ({}, None),
    ({"low/c.c": "int al_high(void);\nint al_up(void) { return al_high(); }\n"},
     "low/c.c uses al_high of a higher layer: high/b.c"),
    ({"low/c.h": '#include "../high/b.h"\n'},
     "low/c.h uses the header of a higher layer: high/b.h"),
    ({"new/c.c": "int al_new;\n"}, "new/ is not in LAYERS"),
    ({f"{name}.c": f"int al_{name};\n" for name in "wxyz"}, "more than 3 .c files lie loose"),
], ids=["sound", "call", "header", "folder", "loose"])
def test_the_check(tmp_path, more, fault):
    for name, text in {**SOUND, **more}.items():
        file = tmp_path / name
        file.parent.mkdir(exist_ok=True)
        file.write_text(text)
        if file.suffix == ".c":
            subprocess.run(["gcc", "-flto", "-c", file, "-o", file.with_suffix(".o")], check=True)
    result = subprocess.run(
        [sys.executable, ROOT / "etc/make/check_layers.py", tmp_path, tmp_path, "low", "high"],
        capture_output=True, text=True)
    assert result.returncode == (1 if fault else 0)
    assert fault in result.stderr if fault else result.stderr == ""
