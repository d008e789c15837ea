# SPDX-License-Identifier: GPL-2.0-or-later
"""The lab's server, with Kamailio's tls module on one more port."""

from . import streams
from .network import Combined, modparams


class WithTls(Combined):
    """Its certificate is for the users' domain."""

    def __init__(self, folder, local_cfg="", **options):
        self.certificate = folder / "server.pem"
        self.certificate.write_bytes(streams.key_and_certificate())
        tls = 'enable_tls=yes\ntls_port_no=TLS_PORT\nloadmodule "tls.so"\n' + modparams(
            "tls", {"tls_method": "TLSv1.2+", "certificate": str(self.certificate),
                    "private_key": str(self.certificate)})
        super().__init__(folder, local_cfg=tls + local_cfg, **options)

    def start(self):
        self.lab.claim()
        address = f"127.0.0.1:{self.lab.ports.spare[0]}"
        self.lab.defines = {**self.lab.defines, "TLS_PORT": str(self.lab.ports.spare[0])}
        self.client_options = {"server": address, "transport": "tls", "ca_file": self.certificate}
        self.lab.start_rtpengine()
        self.lab.start_kamailio()
