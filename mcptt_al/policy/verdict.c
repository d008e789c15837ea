/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "verdict.h"

/* Each of these follows the caller's ID. */

static const char *why_not_this_type(const al_case_t *c)
{
	if(c->rights.granted == 0)
		return "has no profile, or one that is disabled, refused or without "
			   "rights";
	return c->type == AL_TYPE_LOCAL_INIT
				   ? "lacks the right to have others listen (local-init)"
				   : "lacks the right to listen (remote-init)";
}

static const char *why_not_this_user(const al_case_t *c)
{
	if(al_str_eq(al_id_str(&c->caller), al_id_str(&c->callee)))
		return "would be both parties";
	if(c->rights.granted & AL_RIGHT_CALL_ANY_USER)
		return "may call any user only within their own domain";
	return c->rights.has_call_list
				   ? "has a call list that does not name the other"
				   : "has no call list, which under strict_rights names nobody";
}

static const char *fault_of_caller(const al_case_t *c)
{
	switch(c->verdict.refusal) {
		case AL_REFUSE_UNKNOWN_USER:
			return "is not signed in";
		case AL_REFUSE_NO_AMBIENT:
			return why_not_this_type(c);
		case AL_REFUSE_NO_PRIVATE_CALLS:
			return "lacks the right to make private calls";
		case AL_REFUSE_NOT_THIS_USER:
			return why_not_this_user(c);
		case AL_REFUSE_NO_CONTROLLING:
			return "is of a domain that has no controlling function";
		case AL_REFUSE_NO_PERMIT:
			return "has no running permit for that";
		default:
			return NULL;
	}
}

/* Each of these follows the callee's ID. */
static const char *fault_of_callee(const al_case_t *c)
{
	switch(c->verdict.refusal) {
		case AL_REFUSE_CALLEE_UNBOUND:
			return "is not signed in";
		case AL_REFUSE_CALLEE_TALKING:
			return "is already being listened to";
		case AL_REFUSE_NOT_CALLABLE:
			return "has no profile that allows being called";
		case AL_REFUSE_NOT_A_LISTENER:
			return "lacks the right to listen (remote-init)";
		case AL_REFUSE_PROTECTED:
			return "is a protected user";
		default:
			return NULL;
	}
}

void al_verdict_write(const al_case_t *c, const al_id_t *caller, al_buf_t *out)
{
	const char *fault;
	bool allowed = c->verdict.refusal == AL_ALLOWED;

	al_buf_printf(out, "%s: %s may %s%s %s%s", allowed ? "Yes" : "No",
			caller->s, allowed ? "" : "not ",
			c->type == AL_TYPE_LOCAL_INIT ? "have" : "listen to", c->callee.s,
			c->type == AL_TYPE_LOCAL_INIT ? " listen" : "");
	if((fault = fault_of_caller(c)))
		al_buf_printf(out, ", because %s %s", caller->s, fault);
	else if((fault = fault_of_callee(c)))
		al_buf_printf(out, ", because %s %s", c->callee.s, fault);
	else if(!allowed)
		al_buf_printf(out, " now: %s", c->verdict.text);
	al_buf_char(out, '.');
}
