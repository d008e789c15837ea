/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The three roles, each an ordered list of checks over one request. */

#ifndef AL_POLICY_ROLES_H
#define AL_POLICY_ROLES_H

#include "../document/profile.h"
#include "../request/request.h"
#include "refusal.h"

typedef enum al_role
{
	AL_ROLE_ORIGINATING,
	AL_ROLE_CONTROLLING,
	AL_ROLE_TERMINATING,
	AL_ROLES
} al_role_t;

typedef enum al_place
{
	AL_PLACE_UNKNOWN,
	AL_PLACE_HERE,
	AL_PLACE_ELSEWHERE
} al_place_t;

/* What a user's profile says, with one target in mind. Zero if there is none.
 */
typedef struct al_rights
{
	unsigned granted; /* al_right_t */
	bool has_call_list;
	bool lists_target;
	bool pending; /* the first copy of the profile is on its way */
} al_rights_t;

/* Which of the operator's own checks are in force. */
typedef struct al_scope
{
	bool strict;
	bool has_protected_users;
	bool needs_permit;
} al_scope_t;

/* What the checks may ask of the server. */
typedef struct al_facts
{
	/* Why no further call can be taken, or NULL. */
	const char *(*shortage)(void);
	bool (*id_of)(al_str_t impu, al_id_t *id);
	bool (*impu_of)(al_str_t id, al_id_t *impu);
	/* Whether two IMPUs are one device's. */
	bool (*same_device)(al_str_t a, al_str_t b);
	/* Whether a call to the user must be refused, lest it reach another device.
	 */
	bool (*would_fork)(al_str_t id);
	al_rights_t (*rights_of)(al_str_t id, al_str_t target);
	/* Whether the user is the talker of a remote-init call. */
	bool (*is_talker)(al_str_t id);
	bool (*may_hear_another)(al_str_t id);
	/* Whether media are relayed, without which there can be no session. */
	bool (*has_relay)(void);
	/* Where that role runs for that user; if elsewhere, under which PSI. */
	al_place_t (*place_of)(al_role_t role, al_str_t id, al_id_t *psi);
	al_scope_t (*scope)(void);
	bool (*is_protected)(al_str_t id);
	bool (*has_permit)(al_str_t listener, al_str_t talker);
} al_facts_t;

typedef enum al_outcome
{
	AL_PASSED,
	AL_FAILED,
	AL_SKIPPED
} al_outcome_t;

typedef void al_trace_f(void *context, al_role_t role, const char *clause,
		const char *check, al_outcome_t outcome);

typedef enum al_purpose
{
	AL_CALL_BY_INVITE,
	AL_CALL_BY_REFER,
	AL_NEW_SESSION
} al_purpose_t;

/* A private copy of what is known of a pre-established session. */
typedef struct al_session_view
{
	uint64_t id; /* 0 if there is none */
	uint64_t call;
	const char *state;
	bool named_by_dialog;
	bool replaced;
	bool is_free;
	int payload_type;
	al_id_t impu;
	al_id_t user;
} al_session_view_t;

/* One request on its way through the roles. */
typedef struct al_case
{
	const al_facts_t *facts;
	const al_request_t *request;
	/* Authenticated public user identities of a client. */
	const al_identities_t *identities;
	al_role_t entry;
	al_purpose_t purpose;
	al_session_view_t session; /* the one that a REFER names */
	al_trace_f *trace;		   /* may be NULL */
	void *trace_context;

	al_type_t type;
	al_id_t caller;
	al_id_t caller_impu; /* only at the originating function */
	al_id_t callee;
	al_rights_t rights; /* the caller's */
	al_role_t exit;		/* the last role that runs here */
	al_id_t next_hop;	/* the callee's IMPU, or the next role's PSI */
	al_verdict_t verdict;
	al_role_t refused_by;
	bool has_capacity;
} al_case_t;

/* Returns the role's name, as the parameter roles spells it. */
const char *al_role_name(al_role_t role);
/* Runs the roles from `entry` until one refuses or the next is elsewhere. The
 * members after trace_context start zeroed. */
bool al_case_decide(al_case_t *c);
/* Tells whether the session is this very client's, not only this user's. */
bool al_session_belongs_to(const al_facts_t *facts,
		const al_session_view_t *session, const al_identities_t *identities,
		al_str_t user);
/* Refuses a REFER whose session has gone, and returns false. */
bool al_refuse_lost_session(al_case_t *c);
/* Tells whether a running call would still be allowed, apart from its permit.
 * The profile of a party that a peer serves is that peer's to judge. */
bool al_rights_still_hold(const al_facts_t *facts, al_type_t type,
		bool caller_is_remote, al_str_t caller, bool callee_is_remote,
		al_str_t callee);
/* Returns the direction of the caller's audio, seen from the caller. */
al_direction_t al_caller_direction(al_type_t type);

#endif
