# SPDX-License-Identifier: GPL-2.0-or-later
"""Servers that take the module in through etc/mcptt_al.cfg."""

from contextlib import contextmanager

from lab import cfg_string

from . import sip
from .network import ONE_BYE, Combined
from .user import User

# Not the server's own address, as doc/adoption.md demands.
CORE = "127.0.0.3"
OUTSIDE = "127.0.0.2"
# What the lab needs to steer a server, and keeps it out of the system's folders.
LAB_PARAMETERS = ONE_BYE + """
modparam("ctl", "binrpc", "unix:ctl")
modparam("jsonrpcs", "transport", 4)
modparam("jsonrpcs", "dgram_socket", "rpc.sock")
modparam("mcptt_al", "floor_port", FLOOR_PORT)
"""


class Host(Combined):
    trusted_host = CORE

    def __init__(self, folder, cfg, local_cfg, defines):
        super().__init__(folder, cfg=cfg)
        self.lab.local_cfg = local_cfg
        self.lab.defines = {"MCPTT_AL_PROFILE_DIR": cfg_string(self.profile_dir),
                            "MCPTT_AL_DB_URL": '"sqlite:///mcptt_al.db"', **defines}

    def user(self, host=CORE, registered=True, **rights):
        """Outside the core, it asserts its identity all the same, and expects no challenge."""
        user = User(self, self.agent(host), f"impu-{sip.token()}",
                    f"sip:id-{sip.token()}@{self.id_domain}")
        user.trusted = True
        self.set_profile(user, **rights)
        self.bind(user)
        if registered:
            user.register()
        return user

    def impostor(self, victim):
        user = User(self, self.agent(OUTSIDE), victim.name, victim.mcptt_id)
        user.trusted = True
        return user

    @contextmanager
    def running(self):
        self.start()
        try:
            yield self
        finally:
            self.stop()

    @contextmanager
    def one_test(self):
        try:
            yield self
            self.assert_clean()
        finally:
            self.rpc("mcptt_al.release_all")
            self.end_test()
