/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "cause.h"

static const struct
{
	const char *name; /* NULL where the reason gives it */
	al_reason_t reason;
} causes[AL_CAUSES] = {
		[AL_CAUSE_NONE] = {NULL, AL_REASON_NONE},
		[AL_CAUSE_LISTENER] = {"listener", AL_REASON_NONE},
		[AL_CAUSE_TALKER] = {"talker", AL_REASON_NONE},
		[AL_CAUSE_ADMINISTRATOR] = {NULL, AL_REASON_ADMINISTRATOR},
		[AL_CAUSE_EXPIRY] = {NULL, AL_REASON_EXPIRY},
		[AL_CAUSE_CALL_TO_TALKER] = {NULL, AL_REASON_CALL_TO_TALKER},
		[AL_CAUSE_CALL_BY_TALKER] = {NULL, AL_REASON_CALL_BY_TALKER},
		[AL_CAUSE_NO_ACK] = {"no-ack", AL_REASON_NONE},
		[AL_CAUSE_SESSION_EXPIRED] = {"session-expired", AL_REASON_NONE},
		[AL_CAUSE_PARTY_GONE] = {"party-gone", AL_REASON_NONE},
		[AL_CAUSE_UNBOUND] = {"binding-ended", AL_REASON_NONE},
		[AL_CAUSE_RIGHT_WITHDRAWN] = {"right-withdrawn", AL_REASON_NONE},
		[AL_CAUSE_PERMIT_ENDED] = {"permit-ended", AL_REASON_NONE},
		[AL_CAUSE_RELAY_LOST] = {"relay-lost", AL_REASON_NONE},
		[AL_CAUSE_RESTART] = {"restart", AL_REASON_NONE},
		[AL_CAUSE_NODE_LOST] = {"node-lost", AL_REASON_NONE},
		[AL_CAUSE_NODE_ISOLATED] = {"node-isolated", AL_REASON_NONE},
		[AL_CAUSE_FAILURE] = {"failure", AL_REASON_NONE},
		[AL_CAUSE_CANCELLED] = {"cancelled", AL_REASON_NONE},
		[AL_CAUSE_REFUSED] = {"refused", AL_REASON_NONE},
};

const char *al_cause_name(al_cause_t cause)
{
	return causes[cause].name ? causes[cause].name
							  : al_reason_name(causes[cause].reason);
}

al_cause_t al_cause_read(al_str_t name)
{
	for(al_cause_t cause = AL_CAUSE_NONE; cause < AL_CAUSES; cause++)
		if(al_str_is(name, al_cause_name(cause)))
			return cause;
	return AL_CAUSE_NONE;
}

al_reason_t al_cause_reason(al_cause_t cause)
{
	return causes[cause].reason;
}

al_cause_t al_reason_cause(al_reason_t reason)
{
	for(al_cause_t cause = AL_CAUSE_NONE; cause < AL_CAUSES; cause++)
		if(causes[cause].reason == reason)
			return cause;
	return AL_CAUSE_NONE;
}
