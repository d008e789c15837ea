# SPDX-License-Identifier: GPL-2.0-or-later
"""The layout "ims": our server behind the lab's IMS core, and users who have a SIM."""

from pathlib import Path

import ims_core
import token_issuer

from . import bodies, sip
from .network import ONE_BYE, Combined, Network, modparams
from .session import SessionUser
from .processes import let_servers_finish
from .user import User
from .wait import until

HANDSET_HOST = "127.0.0.2"


class Device(User):
    """Registers the SIM's barred identity at the P-CSCF, and calls as `impu`.

    Without an MCPTT ID it is a plain phone, which has no token and no feature tags.
    """

    def __init__(self, network, agent, sim, mcptt_id=None):
        super().__init__(network, agent, sim.public[0][4:].partition("@")[0], mcptt_id)
        self.sim = sim
        self.call_id, self.cseq = sip.token(), 0
        if not mcptt_id:
            self.contact = f"<{agent.uri(self.name)}>"
        self.contact += f';+sip.instance="<urn:uuid:00000000-0000-4000-8000-{sip.token()}>"'

    def own_headers(self):
        return {"Contact": self.contact, "P-Preferred-Identity": f"<{self.impu}>"}

    def send(self, request):
        """The P-CSCF knows a registered device, and does not challenge it."""
        return self.agent.send(request)

    def token_body(self):
        token = token_issuer.issue(self.network.lab.state_dir, self.mcptt_id)
        return bodies.Body(bodies.INFO, (
            f'<mcpttinfo xmlns="{bodies.INFO_NS}"><mcptt-Params><mcptt-access-token type="Normal">'
            f"<mcpttString>{token}</mcpttString></mcptt-access-token></mcptt-Params></mcpttinfo>"
        ).encode())

    def register(self, expires=600, headers=None):
        self.cseq += 2
        request = self.agent.request(
            "REGISTER", f"sip:{self.network.domain}", self.sim.barred, self.sim.barred,
            {"Contact": self.contact, "Expires": expires, "Call-ID": self.call_id,
             "CSeq": f"{self.cseq} REGISTER", **(headers or {})},
            self.token_body() if self.mcptt_id and expires else None)
        challenge = self.agent.transact(request, 401)
        # ims_auth stores its vector only after it has sent the challenge.
        let_servers_finish()
        return self.agent.transact(self.agent.with_credentials(
            request, challenge, self.sim.private, self.sim.password), 200)


class SessionDevice(Device, SessionUser):
    pass


class BehindIms(Combined):
    """mcptt_al is a dict of module parameters. The other options are those of Lab."""

    def __init__(self, folder, mcptt_al=None, **options):
        Network.__init__(self, folder)
        self.tap, self.has_relay = None, True
        self.lab = ims_core.ImsLab(Path(folder, "state"), profile_dir=self.profile_dir,
                                   local_cfg=ONE_BYE + modparams("mcptt_al", mcptt_al), **options)
        self.labs = self.nodes = [self.lab]

    def entry(self, host=HANDSET_HOST):
        """Only the harness's own probes go straight to our server."""
        return super().entry() if host == self.trusted_host else self.lab.entry

    def new_sim(self):
        sim = ims_core.sim(len(self.lab.subscribers) + 1, f"impu-{sip.token()}", sip.token())
        self.lab.provision(sim)
        return sim

    def user(self, client=User, **rights):
        """A new subscriber, whose radio has registered with its token and is bound."""
        user = (SessionDevice if client is SessionUser else Device)(
            self, self.agent(HANDSET_HOST), self.new_sim(),
            f"sip:id-{sip.token()}@{self.id_domain}")
        self.set_profile(user, **rights)
        user.register()
        until(lambda: self.is_bound(user), "the third-party REGISTER to bind the user")
        return user

    def phone(self, sim=None):
        """A registered plain phone, with a new SIM's identities unless it shares these."""
        phone = Device(self, self.agent(HANDSET_HOST), sim or self.new_sim())
        phone.register()
        return phone

    def is_bound(self, user):
        return self.lab.is_bound(user.mcptt_id)
