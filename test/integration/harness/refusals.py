# SPDX-License-Identifier: GPL-2.0-or-later
"""Statuses and warning texts, as TS 24.379 11.1.6 words them."""

NO_ISFOCUS = (403, "104 isfocus not assigned")
NO_PRIVATE_CALLS = (403, "107 user not authorised to make private calls")
NOT_CALLABLE = (403, "127 user not authorised to be called in private call")
UNKNOWN_USER = (404, "141 user unknown to the participating function")
NO_CONTROLLING = (404, "142 unable to determine the controlling function")
NOT_THIS_USER = (403, "144 user not authorised to call this particular user")
NO_CALLED_PARTY = (403, "145 unable to determine called party")
NO_AMBIENT_RIGHT = (403, "154 The MCPTT user is not authorised to make an "
                         "ambient listening call")


def assert_refused(leg, refusal):
    response = leg.expect_refused()
    assert (response.status, response.warning) == refusal


def assert_not_allowed(leg):
    """403 with warning 100, whose reason the standard leaves open."""
    warning = leg.expect_refused(403).warning
    assert warning.startswith("100 function not allowed due to ")
