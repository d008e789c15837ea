# SPDX-License-Identifier: GPL-2.0-or-later
"""nginx as an XCAP server (RFC 4825) of whole documents.

    with XcapServer(tmp_path / "xcap") as server:
        network = start_network(mcptt_al={"xcap_root": server.root})
        server.put_profile(mcptt_id, profile(mcptt_id))
"""

import ipaddress
import itertools
import json
import os
import signal
import socket
from datetime import datetime, timedelta, timezone
from pathlib import Path
from types import SimpleNamespace

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from harness.sockets import unused_loopback_address
from harness.wait import until
from lab_ports import Ports
from lab_process import Daemon, find_program

# Another worker's Kamailio may still be fetching from the port that this one now gets.
ADDRESS = unused_loopback_address()
SERVICE_CONFIG = "org.3gpp.mcptt.service-config/global/service-config.xml"
CONFIG = """
daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {}
http {
    log_format fields escape=json '{"uri": "$request_uri", "status": $status, '
        '"etag": "$http_if_none_match", "authorization": "$http_authorization"}';
    access_log access.log fields;
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
    uwsgi_temp_path temp; scgi_temp_path temp;
    server {
        listen %(address)s:%(port)d %(ssl)s;
        root documents;
        default_type application/xml;
        %(directives)s
    }
}
"""


def profile_path(mcptt_id):
    return f"org.3gpp.mcptt.user-profile/users/{mcptt_id}/mcptt-user-profile-1.xml"


def write_certificate(stem):
    """The paths of a new self-signed certificate for ADDRESS, and of its key."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, stem.name)])
    now, day = datetime.now(timezone.utc).replace(tzinfo=None), timedelta(days=1)
    address = x509.IPAddress(ipaddress.ip_address(ADDRESS))
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([address]), critical=False)
        .add_extension(x509.BasicConstraints(True, None), critical=True)
        .sign(key, hashes.SHA256()))
    paths = stem.with_suffix(".crt"), stem.with_suffix(".key")
    pem = serialization.Encoding.PEM
    paths[0].write_bytes(certificate.public_bytes(pem))
    paths[1].write_bytes(key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    return paths


class XcapServer:
    """It can be stopped and started again, on the same port."""

    def __init__(self, folder, certificate=None, key=None):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        # A block of its own, since Kamailio must know the port before it starts.
        self._ports = Ports([ADDRESS], self.folder / "ports.json", None, 0)
        self.port = self._ports.spare[0]
        self.root = f"{'https' if key else 'http'}://{ADDRESS}:{self.port}/xcap-root"
        self._tls = f'ssl_certificate "{certificate}"; ssl_certificate_key "{key}";' if key else ""
        self._versions = itertools.count(1_000_000_000)
        self._daemon = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._ports.release()

    def start(self, directives=""):
        """Starts or restarts it, with more directives for the server block."""
        self.stop()
        (self.folder / "nginx.conf").write_text(CONFIG % {
            "address": ADDRESS, "port": self.port, "ssl": "ssl" if self._tls else "",
            "directives": self._tls + directives})
        self._daemon = Daemon([find_program("nginx"), "-p", str(self.folder), "-c", "nginx.conf",
                               "-e", "stderr"], self.folder, "nginx.log")
        until(self._listens, "nginx to listen", 30)

    def _listens(self):
        assert self._daemon.process.poll() is None, self._daemon.log()
        with socket.socket() as probe:
            return probe.connect_ex((ADDRESS, self.port)) == 0

    def stop(self):
        if self._daemon:
            self._daemon.stop()

    def freeze(self):
        self._daemon.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._daemon.process.send_signal(signal.SIGCONT)

    def put(self, path, content):
        """Replaces a document in one step. None deletes it."""
        target = self.folder / "documents/xcap-root" / path
        if content is None:
            target.unlink()
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        new = self.folder / "new"
        new.write_bytes(content.encode() if isinstance(content, str) else content)
        # nginx makes its ETag from the size and the time in whole seconds.
        os.utime(new, (0, next(self._versions)))
        new.replace(target)

    def put_profile(self, mcptt_id, content):
        self.put(profile_path(mcptt_id), content)

    def requests(self, containing=""):
        """The access log: uri as it was sent, status, etag and authorization."""
        lines = (self.folder / "access.log").read_text().split("\n")[:-1]
        entries = (SimpleNamespace(**json.loads(line)) for line in lines)
        return [entry for entry in entries if containing in entry.uri]
