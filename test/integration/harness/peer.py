# SPDX-License-Identifier: GPL-2.0-or-later
"""Another MCPTT server, which enters at the controlling or terminating PSI."""

from . import bodies
from .user import User

PEER_PSI = "sip:mcptt-orig@partner.test"
REMOTE_USER_ID = "sip:remote-user@partner.test"


class Peer(User):
    def __init__(self, network, psi=PEER_PSI, host="127.0.0.1"):
        super().__init__(network, network.agent(host), "peer", REMOTE_USER_ID)
        self.impu = psi

    def call_controlling(self, target, call_type=bodies.REMOTE_INIT,
                         **changes):
        """As an originating participating function (TS 24.379 6.3.2.1.3)."""
        return self.call(target, call_type, **{
            "uri": self.network.controlling_psi,
            "info": bodies.mcptt_info(call_type,
                                      calling_user_id=self.mcptt_id),
            **changes})

    def call_terminating(self, target, call_type=bodies.REMOTE_INIT,
                         **changes):
        """As a controlling function (TS 24.379 11.1.6.4.1)."""
        return self.call(target, call_type, **{
            "uri": self.network.terminating_psi,
            "headers": {"Contact": f"{self.contact};isfocus"},
            "info": bodies.mcptt_info(call_type, request_uri=target.mcptt_id,
                                      calling_user_id=self.mcptt_id),
            "targets": False,
            **changes})
