# SPDX-License-Identifier: GPL-2.0-or-later
"""Ambient listening in Python.

The module's functions give a negative number for false, and Python takes that
for true: always compare.
"""

import KSR  # type: ignore[import]


def find_next_hop() -> bool:
    """$ru is the callee's public identity, or the PSI of a role on another node."""
    return bool(KSR.pv.get("$mcptt_al(next_hop)") != "user"
                or KSR.registrar.lookup("location") > 0)


def mcptt_al(impu: str) -> bool:
    """True if the request was the module's, and is dealt with.

    impu is an identity that you have authenticated, or "" to believe the trusted core alone.
    """
    in_dialog = KSR.siputils.has_totag() > 0
    if KSR.mcptt_al.match() < 0:
        if KSR.is_INVITE() or KSR.is_REFER():
            KSR.mcptt_al.preempt_impu(impu)
        if in_dialog:
            return False
        return bool((KSR.is_REGISTER() or KSR.is_PUBLISH()) and KSR.mcptt_al.bind_impu(impu) > 0)
    if KSR.mcptt_al.release_impu(impu) > 0:
        return True
    if not in_dialog or KSR.is_REFER():
        if KSR.mcptt_al.authorize_impu(impu) < 0 or not find_next_hop():
            KSR.mcptt_al.reject()
            return True
    KSR.mcptt_al.route_impu(impu)
    return True


def other_request() -> None:
    """Your own routing goes here. This one is only a registrar for the core."""
    if KSR.is_ACK():
        return
    if KSR.mcptt_al.is_from(KSR.pv.gete("$sel(cfg_get.mcptt.core)")) < 0:
        KSR.sl.sl_send_reply(403, "Forbidden")
    elif not KSR.is_REGISTER():
        KSR.sl.sl_send_reply(501, "Only Ambient Listening Is Served Here")
    elif KSR.registrar.save("location", 0) < 0:
        KSR.sl.sl_reply_error()


class Routes:
    def child_init(self, rank: int) -> int:
        return 0

    def ksr_request_route(self, message: object) -> int:
        if KSR.is_CANCEL():
            if KSR.tm.t_check_trans() > 0:
                KSR.tm.t_relay()
            else:
                KSR.sl.sl_send_reply(481, "Call/Transaction Does Not Exist")
        # 0 for a retransmission, and for an ACK that tm knows.
        elif KSR.tm.t_check_trans() != 0 and not mcptt_al(""):
            other_request()
        return 1

    # A REGISTER that uploads a key comes back here, once the module has accepted it.
    # With kms_keys, set the parameter save_callback to this name.
    def ksr_mcptt_al_save(self, message: object) -> int:
        KSR.registrar.save("location", 0)
        return 1

    # If app_python3 misses one of these two, it fails the next request.
    def ksr_reply_route(self, message: object) -> int:
        return 1

    def ksr_onsend_route(self, message: object) -> int:
        return 1


def mod_init() -> Routes:
    return Routes()
