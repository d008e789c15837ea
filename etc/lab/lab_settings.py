# SPDX-License-Identifier: GPL-2.0-or-later
"""Reads make's variables from the environment, and refuses a wrong one by name.

An empty variable counts as unset.
"""

import ipaddress
import os
import re
from pathlib import Path

from cluster import Cluster
from ims_core import ImsLab
from lab import ROOT, Lab, LabError

PROXY_URI = re.compile(
    r"sip:(?:[\w.+-]+@)?(?:(?P<ipv4>[0-9.]+)|\[(?P<ipv6>[0-9a-f.]*:[0-9a-f:.]*)\])"
    r"(?::(?P<port>[0-9]{1,5}))?(?:;[\w.+-]+(?:=[\w.+-]+)?)*", re.ASCII | re.IGNORECASE)


def wrong(name: str, expected: str) -> LabError:
    return LabError(f"{name} must be {expected}, not {os.environ[name]!r}")


def number(name: str, default: int, lowest: int, highest: int) -> int:
    text = os.environ.get(name) or str(default)
    if not re.fullmatch("[0-9]{1,10}", text) or not lowest <= int(text) <= highest:
        raise wrong(name, f"a whole number from {lowest} to {highest}")
    return int(text)


def choice(name: str, *allowed: str) -> str:
    """The first allowed value is the default."""
    text = os.environ.get(name) or allowed[0]
    if text not in allowed:
        raise wrong(name, " or ".join(allowed))
    return text


def folder(name: str) -> Path | None:
    if not (text := os.environ.get(name)):
        return None
    if not os.path.isdir(text) or not os.access(text, os.R_OK | os.X_OK):
        raise wrong(name, "a readable folder")
    return Path(text)


def file(name: str) -> Path | None:
    if not (text := os.environ.get(name)):
        return None
    if not os.path.isfile(text) or not os.access(text, os.R_OK):
        raise wrong(name, "a readable file")
    return Path(text)


def file_text(name: str) -> str:
    path = file(name)
    try:
        return path.read_text() if path else ""
    except UnicodeDecodeError:
        raise wrong(name, "a text file") from None


def is_proxy_uri(text: str) -> bool:
    if not (uri := PROXY_URI.fullmatch(text)):
        return False
    try:
        ipaddress.ip_address(uri["ipv4"] or uri["ipv6"])
    except ValueError:
        return False
    return 0 < int(uri["port"] or 5060) < 65536


def proxy_uri(name: str) -> str | None:
    text = os.environ.get(name)
    if text and not is_proxy_uri(text):
        raise wrong(name, "a SIP URI with an IP address, such as sip:127.0.0.1:5070 "
                          "(the lab resolves no host name)")
    return text or None


def database_url(name: str) -> str | None:
    text = os.environ.get(name)
    if text and not text.startswith(("sqlite://", "postgres://")):
        # Not quoted back: it may hold a password.
        raise LabError(f"{name} must start with sqlite:// or postgres://")
    return text or None


def lab_from_environment() -> Lab:
    return Lab(
        state_dir=Path(os.environ.get("STATE_DIR") or ROOT / "build/run"),
        kms=True,
        sip_port=number("SIP_PORT", 5060, 1, 65535),
        profile_dir=folder("PROFILE_DIR"),
        outbound_proxy=proxy_uri("OUTBOUND_PROXY"),
        db_url=database_url("DB_URL"),
        media=choice("MEDIA", "rtpengine", "direct"),
        max_duration=number("MAX_DURATION", 300, 1, 2**31 - 1),
        local_cfg=file_text("LOCAL_CFG"),
        cfg=file("CFG"),
        workers=number("WORKERS", 4, 1, 64),
        shm_mb=number("SHM_MB", 256, 8, 65536),
        rtp_ports=number("RTP_PORTS", 2048, 4, 16384))


def cluster_from_environment() -> Cluster:
    return Cluster(
        state_dir=Path(os.environ.get("STATE_DIR") or ROOT / "build/run"),
        kms=True,
        sip_port=number("SIP_PORT", 5060, 1, 65535),
        profile_dir=folder("PROFILE_DIR"),
        outbound_proxy=proxy_uri("OUTBOUND_PROXY"),
        max_duration=number("MAX_DURATION", 300, 1, 2**31 - 1),
        local_cfg=file_text("LOCAL_CFG"),
        workers=number("WORKERS", 2, 1, 64),
        shm_mb=number("SHM_MB", 128, 8, 65536),
        rtp_ports=number("RTP_PORTS", 1024, 4, 16384))


def ims_from_environment() -> ImsLab:
    return ImsLab(
        state_dir=Path(os.environ.get("STATE_DIR") or ROOT / "build/run"),
        kms=True,
        sip_port=number("SIP_PORT", 5060, 1, 65535),
        profile_dir=folder("PROFILE_DIR"),
        max_duration=number("MAX_DURATION", 300, 1, 2**31 - 1),
        local_cfg=file_text("LOCAL_CFG"))
