/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "roles.h"

#include "scope.h"

typedef struct check
{
	const char *clause;
	const char *name;
	bool (*passes)(al_case_t *c);
	/* Tells whether the row counts in this case. NULL means always. */
	bool (*applies)(const al_case_t *c, al_role_t role);
} check_t;

al_direction_t al_caller_direction(al_type_t type)
{
	return type == AL_TYPE_LOCAL_INIT ? AL_SENDONLY : AL_RECVONLY;
}

static bool require(al_case_t *c, bool holds, al_refusal_t refusal)
{
	return al_require(&c->verdict, holds, refusal, NULL);
}

/* This asks only once, as the terminating role would turn a shortage into
 * 480. */
static bool has_capacity(al_case_t *c)
{
	const char *shortage = c->has_capacity ? NULL : c->facts->shortage();

	c->has_capacity = !shortage;
	return al_require(&c->verdict, !shortage, AL_REFUSE_CAPACITY, shortage);
}

static bool caller_is_bound(al_case_t *c)
{
	for(int i = 0; i < c->identities->count; i++) {
		const al_id_t *impu = &c->identities->item[i];

		if(c->facts->id_of(al_id_str(impu), &c->caller)) {
			c->caller_impu = *impu;
			c->rights = c->facts->rights_of(
					al_id_str(&c->caller), al_id_str(&c->callee));
			return true;
		}
	}
	return require(c, false, AL_REFUSE_UNKNOWN_USER);
}

static bool may_request_type(al_case_t *c)
{
	unsigned right = c->type == AL_TYPE_LOCAL_INIT ? AL_RIGHT_LOCAL_INIT
												   : AL_RIGHT_REMOTE_INIT;

	if(c->rights.pending)
		return al_refuse(&c->verdict, AL_REFUSE_CAPACITY,
				"the user profile is being fetched");
	return require(c, c->rights.granted & right, AL_REFUSE_NO_AMBIENT);
}

static bool find_role(al_case_t *c, al_role_t role, const al_id_t *user)
{
	al_place_t place = c->facts->place_of(role, al_id_str(user), &c->next_hop);

	if(place == AL_PLACE_HERE)
		c->exit = role;
	return place != AL_PLACE_UNKNOWN;
}

static bool controlling_is_known(al_case_t *c)
{
	return require(c, find_role(c, AL_ROLE_CONTROLLING, &c->caller),
			AL_REFUSE_NO_CONTROLLING);
}

static bool terminating_is_known(al_case_t *c)
{
	return al_require(&c->verdict,
			find_role(c, AL_ROLE_TERMINATING, &c->callee),
			AL_REFUSE_UNREACHABLE, "no terminating function for the callee");
}

static bool has_called_party(al_case_t *c)
{
	if(require(c, c->callee.len > 0, AL_REFUSE_NO_CALLED_PARTY))
		return true;
	if(c->purpose == AL_CALL_BY_REFER)
		c->verdict.hint = c->request->refer.no_party.text;
	return false;
}

static bool may_make_private_calls(al_case_t *c)
{
	return require(c, c->rights.granted & AL_RIGHT_PRIVATE_CALL,
			AL_REFUSE_NO_PRIVATE_CALLS);
}

static bool calls_another(al_case_t *c)
{
	return require(c, !al_str_eq(al_id_str(&c->caller), al_id_str(&c->callee)),
			AL_REFUSE_NOT_THIS_USER);
}

static bool may_call_target(al_case_t *c)
{
	return calls_another(c)
		   && require(c,
				   !c->rights.has_call_list || c->rights.lists_target
						   || (c->rights.granted & AL_RIGHT_CALL_ANY_USER),
				   AL_REFUSE_NOT_THIS_USER);
}

/* The session gives the addresses; a REFER's SDP adds only to the rest. */
static bool refer_fits_session(al_case_t *c)
{
	const al_body_t *body = &c->request->body;
	al_direction_t direction;

	if(body->sdp_text.len == 0)
		return true;
	if(!al_sdp_has_speech_type(&body->sdp, c->session.payload_type))
		return al_refuse(&c->verdict, AL_REFUSE_MEDIA,
				"the SDP lacks the AMR-WB of the pre-established session");
	direction = al_body_audio(body)->direction;
	return al_require(&c->verdict,
			direction == AL_INACTIVE
					|| (direction & al_caller_direction(c->type)),
			AL_REFUSE_MEDIA, "the direction of the audio contradicts the type");
}

static bool offers_speech(al_case_t *c)
{
	al_err_t err;

	if(c->purpose == AL_CALL_BY_REFER)
		return refer_fits_session(c);
	return al_require(&c->verdict,
			al_body_check_speech(&c->request->body,
					c->purpose == AL_NEW_SESSION ? AL_INACTIVE
												 : al_caller_direction(c->type),
					&err)
					== 0,
			AL_REFUSE_MEDIA, err.text);
}

static bool caller_is_named(al_case_t *c)
{
	return al_require(&c->verdict, c->caller.len > 0, AL_REFUSE_NOT_ALLOWED,
			"a missing mcptt-calling-user-id");
}

static bool local_policy_allows(al_case_t *c)
{
	const al_id_t *listener =
			c->type == AL_TYPE_LOCAL_INIT ? &c->callee : &c->caller;

	if(!has_called_party(c) || !calls_another(c))
		return false;
	return al_require(&c->verdict,
			c->facts->may_hear_another(al_id_str(listener)),
			AL_REFUSE_NOT_ALLOWED, "the limit of calls per listener");
}

/* Any other request releases the callee's call (11.1.6.4.3, 3 c). */
static bool callee_is_free(al_case_t *c)
{
	return require(c,
			c->type == AL_TYPE_LOCAL_INIT
					|| !c->facts->is_talker(al_id_str(&c->callee)),
			AL_REFUSE_CALLEE_TALKING);
}

static bool comes_from_focus(al_case_t *c)
{
	/* Our own controlling function is one. */
	return require(c, c->entry != AL_ROLE_TERMINATING || c->request->isfocus,
			AL_REFUSE_NO_ISFOCUS);
}

static bool callee_is_bound(al_case_t *c)
{
	return require(c, c->facts->impu_of(al_id_str(&c->callee), &c->next_hop),
				   AL_REFUSE_CALLEE_UNBOUND)
		   && al_require(&c->verdict,
				   !c->facts->would_fork(al_id_str(&c->callee)),
				   AL_REFUSE_UNREACHABLE,
				   "the callee's identity is shared with another device");
}

static bool callee_may_be_called(al_case_t *c)
{
	al_rights_t rights =
			c->facts->rights_of(al_id_str(&c->callee), AL_STR_NONE);

	if(rights.pending)
		return al_refuse(&c->verdict, AL_REFUSE_UNREACHABLE,
				"the callee's profile is being fetched");
	return require(
			c, rights.granted & AL_RIGHT_BE_CALLED, AL_REFUSE_NOT_CALLABLE);
}

/* Checks what a controlling function elsewhere ought to have checked. */
static bool can_commence(al_case_t *c)
{
	return c->entry != AL_ROLE_TERMINATING
		   || (caller_is_named(c) && calls_another(c) && offers_speech(c)
				   && callee_is_free(c));
}

bool al_session_belongs_to(const al_facts_t *facts,
		const al_session_view_t *session, const al_identities_t *identities,
		al_str_t user)
{
	for(int i = 0; i < identities->count; i++)
		if(facts->same_device(
				   al_id_str(&identities->item[i]), al_id_str(&session->impu)))
			return al_str_eq(user, al_id_str(&session->user));
	return false;
}

bool al_refuse_lost_session(al_case_t *c)
{
	al_refuse(&c->verdict, AL_REFUSE_NO_SESSION, NULL);
	/* RFC 3261 12.2.2, RFC 4538 4 */
	if(c->session.named_by_dialog)
		c->verdict.status = 481;
	return false;
}

static bool session_is_usable(al_case_t *c)
{
	const al_session_view_t *session = &c->session;

	if(!session->id || session->replaced)
		return al_refuse_lost_session(c);
	if(!al_session_belongs_to(
			   c->facts, session, c->identities, al_id_str(&c->caller)))
		return al_refuse(&c->verdict, AL_REFUSE_NOT_ALLOWED,
				"another user's pre-established session");
	return require(c, session->is_free, AL_REFUSE_SESSION_BUSY);
}

static bool may_have_session(al_case_t *c)
{
	if(!caller_is_bound(c))
		return al_refuse(&c->verdict, AL_REFUSE_NOT_ALLOWED,
				"a user who is unknown to the participating function");
	return al_require(&c->verdict, c->facts->has_relay(), AL_REFUSE_NOT_ALLOWED,
			"pre-established session not supported");
}

/* clang-format off */
#define CALLERS_SCOPE {"strict_rights", "the callee is in the caller's scope", \
		al_scope_has_callee, al_scope_is_strict}
#define LISTENERS_RIGHT {"strict_rights", "the listener may listen", \
		al_scope_callee_may_listen, al_scope_asks_listeners_right}
/* These two need no profile, so a server asks them in its first role. */
#define TALKERS_PROTECTION {"protected_user", "the talker is not protected", \
		al_scope_callee_is_unprotected, al_scope_protects}
#define PERMIT {"permit_required", "a permit is running", \
		al_scope_has_permit, al_scope_asks_permit}
/* clang-format on */

static const check_t new_session[] = {
		{"8.2.2", "the user may have a session", may_have_session, NULL},
		{"8.2.2", "speech is offered", offers_speech, NULL}, {0}};

static const check_t originating_by_refer[] = {
		{"11.1.6.3.1.4 step 1", "capacity", has_capacity, NULL},
		{"11.1.6.3.1.4 step 3", "the caller has a binding", caller_is_bound,
				NULL},
		{"11.1.6.3.1.4", "the session is the caller's, and idle",
				session_is_usable, NULL},
		{"11.1.6.3.1.4 steps 4 to 6", "one called party", has_called_party,
				NULL},
		{"11.1.6.3.1.4 step 7", "the caller may request this type",
				may_request_type, NULL},
		{"11.1.6.3.1.4 step 9", "the controlling function is known",
				controlling_is_known, NULL},
		{"11.1.6.3.1.4 step 10", "the caller may make private calls",
				may_make_private_calls, NULL},
		{"11.1.6.3.1.4 step 11", "the caller may call this user",
				may_call_target, NULL},
		CALLERS_SCOPE, TALKERS_PROTECTION, PERMIT,
		{"6.3.2.1.4", "speech is offered", offers_speech, NULL}, {0}};

static const check_t originating[] = {
		{"11.1.6.3.1.1 step 1", "capacity", has_capacity, NULL},
		{"11.1.6.3.1.1 step 3", "the caller has a binding", caller_is_bound,
				NULL},
		{"11.1.6.3.1.1 step 4", "the caller may request this type",
				may_request_type, NULL},
		{"11.1.6.3.1.1 step 5", "the controlling function is known",
				controlling_is_known, NULL},
		{"11.1.6.3.1.1 step 6", "one called party", has_called_party, NULL},
		{"11.1.6.3.1.1 step 7", "the caller may make private calls",
				may_make_private_calls, NULL},
		{"11.1.6.3.1.1 step 8", "the caller may call this user",
				may_call_target, NULL},
		CALLERS_SCOPE, TALKERS_PROTECTION, PERMIT,
		{"11.1.6.3.1.1 step 9", "speech is offered", offers_speech, NULL}, {0}};

static const check_t controlling[] = {
		{"11.1.6.4.2", "capacity", has_capacity, NULL},
		{"11.1.6.4.2 step 2", "the caller is named", caller_is_named, NULL},
		{"11.1.6.4.2 step 3", "local policy", local_policy_allows, NULL},
		TALKERS_PROTECTION, PERMIT,
		{"11.1.6.4.2 step 4", "speech is offered", offers_speech, NULL},
		{"11.1.6.4.2 step 7", "the callee is not a talker", callee_is_free,
				NULL},
		{"11.1.6.4.2 step 7", "the terminating function is known",
				terminating_is_known, NULL},
		{0}};

static const check_t terminating[] = {
		{"11.1.6.3.2.1 step 1", "capacity", has_capacity, NULL},
		{"11.1.6.3.2.1 step 2", "isfocus", comes_from_focus, NULL},
		TALKERS_PROTECTION, PERMIT,
		{"11.1.6.3.2.1 step 4", "the callee has a binding", callee_is_bound,
				NULL},
		{"11.1.6.3.2.1 step 5", "the callee may be called",
				callee_may_be_called, NULL},
		LISTENERS_RIGHT,
		{"11.1.6.3.2.1 step 6", "automatic commencement", can_commence, NULL},
		{0}};

static const struct
{
	const char *name;
	const check_t *checks;
} roles[AL_ROLES] = {
		[AL_ROLE_ORIGINATING] = {"originating", originating},
		[AL_ROLE_CONTROLLING] = {"controlling", controlling},
		[AL_ROLE_TERMINATING] = {"terminating", terminating},
};

const char *al_role_name(al_role_t role)
{
	return roles[role].name;
}

static void take_parties(al_case_t *c)
{
	const al_body_t *body = &c->request->body;

	c->type = body->info.type;
	/* A client's own claim counts for nothing: its binding names it. */
	if(c->entry != AL_ROLE_ORIGINATING)
		c->caller = body->info.calling_user_id;
	if(c->entry == AL_ROLE_TERMINATING)
		c->callee = body->info.request_uri;
	else if(body->list.count == 1)
		c->callee = body->list.entry[0];
}

static const check_t *checks_of(const al_case_t *c, al_role_t role)
{
	if(role != AL_ROLE_ORIGINATING || c->purpose == AL_CALL_BY_INVITE)
		return roles[role].checks;
	return c->purpose == AL_CALL_BY_REFER ? originating_by_refer : new_session;
}

static void run_role(al_case_t *c, al_role_t role)
{
	for(const check_t *check = checks_of(c, role); check->name; check++) {
		al_outcome_t outcome = AL_SKIPPED;

		if(check->applies && !check->applies(c, role))
			continue;
		if(c->verdict.refusal == AL_ALLOWED)
			outcome = check->passes(c) ? AL_PASSED : AL_FAILED;
		if(c->trace)
			c->trace(c->trace_context, role, check->clause, check->name,
					outcome);
		if(outcome == AL_FAILED)
			c->refused_by = role;
		/* 11.1.6.4.2: the controlling function could not invite the callee. */
		if(outcome == AL_FAILED && role == AL_ROLE_TERMINATING
				&& c->entry != AL_ROLE_TERMINATING)
			c->verdict.status = 480;
	}
}

bool al_case_decide(al_case_t *c)
{
	take_parties(c);
	c->exit = c->entry;
	for(al_role_t role = c->entry; role < AL_ROLES; role++)
		if(role <= c->exit || c->verdict.refusal != AL_ALLOWED)
			run_role(c, role);
	return c->verdict.refusal == AL_ALLOWED;
}

bool al_rights_still_hold(const al_facts_t *facts, al_type_t type,
		bool caller_is_remote, al_str_t caller, bool callee_is_remote,
		al_str_t callee)
{
	al_case_t c = {.facts = facts, .type = type};

	al_id_set(&c.caller, caller);
	al_id_set(&c.callee, callee);
	if(al_scope_protects(&c, c.entry) && !al_scope_callee_is_unprotected(&c))
		return false;
	if(!caller_is_remote)
		c.rights = facts->rights_of(caller, callee);
	/* After a restart a profile may be on its way; it is judged when it comes.
	 */
	if(!caller_is_remote && !c.rights.pending
			&& !(may_request_type(&c) && may_make_private_calls(&c)
					&& may_call_target(&c)
					&& (!al_scope_is_strict(&c, AL_ROLE_ORIGINATING)
							|| al_scope_has_callee(&c))))
		return false;
	if(!callee_is_remote && callee_may_be_called(&c)
			&& al_scope_asks_listeners_right(&c, AL_ROLE_TERMINATING))
		(void)al_scope_callee_may_listen(&c);
	return c.verdict.refusal != AL_REFUSE_NOT_CALLABLE
		   && c.verdict.refusal != AL_REFUSE_NOT_A_LISTENER;
}
