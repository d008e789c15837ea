/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Who may end a call, and who is told why. */

#include "call.h"
#include "refuse.h"

/* What a server says of the call's end, by <release-reason> or by Reason. */
static al_cause_t stated_cause(const al_message_t *bye)
{
	al_cause_t cause = AL_CAUSE_NONE;
	al_body_t body;
	al_str_t text;
	al_err_t err;

	if(al_body_read(bye, AL_PART_INFO, &body, &err) == 0)
		cause = al_reason_cause(body.info.reason);
	if(cause == AL_CAUSE_NONE
			&& al_param_get(
					al_header_get(&bye->headers, "Reason"), "text", &text))
		cause = al_cause_read(text);
	return cause < AL_CAUSE_CANCELLED ? cause : AL_CAUSE_FAILURE;
}

al_cause_t al_call_judge_bye(al_call_t *call, const al_event_t *event)
{
	al_leg_t *leg = &call->leg[event->side];
	al_cause_t stated =
			leg->peer ? stated_cause(event->message) : AL_CAUSE_NONE;
	al_verdict_t verdict;

	if(stated != AL_CAUSE_NONE)
		return stated;
	if(!leg->talks)
		return AL_CAUSE_LISTENER;
	if(call->type == AL_TYPE_LOCAL_INIT || call->state > AL_CALL_ACTIVE
			|| al_call_faces_focus(call, event->side))
		return AL_CAUSE_TALKER;
	/* R-6.15.2.2.2-002. A client that sends BYE may have left all the same. */
	al_refuse(&verdict, AL_REFUSE_NOT_ALLOWED, "local policy");
	al_send_refusal(&event->txn, event->message, &verdict);
	al_leg_probe(leg);
	return AL_CAUSE_NONE;
}

/* Nothing is said in the talker's direction, except to the controlling
 * function, which would otherwise take the BYE for the listener's own. */
void al_call_choose_farewells(al_call_t *call)
{
	for(int side = 0; side < AL_SIDES; side++)
		if(!call->leg[side].talks || al_call_faces_focus(call, side))
			call->leg[side].farewell = call->cause;
}
