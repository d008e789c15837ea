# SPDX-License-Identifier: GPL-2.0-or-later
"""A call between two legs."""

from typing import NamedTuple

from .bodies import REMOTE_INIT
from .rtp import BURST


class Audio(NamedTuple):
    to_listener: int
    to_talker: int


ONE_WAY = Audio(to_listener=BURST, to_talker=0)
SILENCE = Audio(to_listener=0, to_talker=0)


class Call:
    def __init__(self, caller, callee):
        self.caller = caller
        self.callee = callee
        self.type = caller.call_type
        self.listener, self.talker = (
            (caller, callee) if self.type == REMOTE_INIT else (callee, caller))
        # The arguments of the administrator's release.
        self.key = (self.listener.user.mcptt_id, self.talker.user.mcptt_id,
                    self.type)

    def other(self, leg):
        return self.callee if leg is self.caller else self.caller

    def assert_audio(self, expected=ONE_WAY):
        """Both parties send a burst of RTP, and both count what they get."""
        self.listener.rtp.send()
        self.talker.rtp.send()
        # The listener's wait for more packets is the talker's too.
        heard = Audio(self.listener.rtp.count(expected.to_listener),
                      self.talker.rtp.count(expected.to_talker, grace=0))
        assert heard == expected

    def hang_up(self, by=None):
        """A user's release, the listener's by default.

        Returns what the other party got.
        """
        by = by or self.listener
        request = by.release()
        release = self.other(by).expect_released()
        by.expect_release_answered(request)
        return release

    def expect_server_release(self, reason):
        """TS 24.379 11.1.6.4.3: only the listener learns the reason."""
        assert self.talker.expect_released().reason is None
        assert self.listener.expect_released().reason == reason
