/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A server that knows two users, for the checks to question. */

#ifndef AL_TEST_FAKE_FACTS_H
#define AL_TEST_FAKE_FACTS_H

#include "sample_message.h"

#include "policy/roles.h"

#define CALLER_IMPU "sip:console@ims.test"
#define CALLEE_IMPU "sip:radio@ims.test"
#define REMOTE_PSI "sip:psi@peer.test"

typedef struct fake_user
{
	const char *id;
	const char *impu; /* NULL without a binding */
	unsigned rights;
	const char *listed; /* the one entry of its call list, if it has a list */
	bool talking;
	bool hears_enough;
} fake_user_t;

static struct fake_server
{
	const char *shortage;
	bool media_direct;
	fake_user_t caller;
	fake_user_t callee;
	al_place_t place[AL_ROLES];
	bool strict;
	const char *protected_user;
	bool needs_permit;
	bool has_permit; /* for the caller to listen to the callee */
} fake;

static inline const fake_user_t *fake_user(al_str_t id)
{
	static const fake_user_t nobody = {.id = ""};

	if(al_str_eq(id, al_str(fake.caller.id)))
		return &fake.caller;
	return al_str_eq(id, al_str(fake.callee.id)) ? &fake.callee : &nobody;
}

static inline const char *fake_shortage(void)
{
	return fake.shortage;
}

static inline bool fake_id_of(al_str_t impu, al_id_t *id)
{
	const fake_user_t *users[] = {&fake.caller, &fake.callee};

	for(int i = 0; i < AL_COUNT(users); i++) {
		if(users[i]->impu && al_str_eq(impu, al_str(users[i]->impu))) {
			al_id_set(id, al_str(users[i]->id));
			return true;
		}
	}
	return false;
}

static inline bool fake_impu_of(al_str_t id, al_id_t *impu)
{
	const char *bound = fake_user(id)->impu;

	if(bound)
		al_id_set(impu, al_str(bound));
	return bound != NULL;
}

static inline al_rights_t fake_rights_of(al_str_t id, al_str_t target)
{
	const fake_user_t *user = fake_user(id);

	return (al_rights_t){.granted = user->rights,
			.has_call_list = user->listed != NULL,
			.lists_target =
					user->listed && al_str_eq(target, al_str(user->listed))};
}

static inline bool fake_is_talker(al_str_t id)
{
	return fake_user(id)->talking;
}

static inline bool fake_may_hear_another(al_str_t id)
{
	return !fake_user(id)->hears_enough;
}

static inline bool fake_has_relay(void)
{
	return !fake.media_direct;
}

/* The caller chooses the controlling function, the callee the terminating. */
static inline al_place_t fake_place_of(
		al_role_t role, al_str_t id, al_id_t *psi)
{
	if(role == AL_ROLE_CONTROLLING)
		assert_str(id, fake.caller.id);
	else
		assert_false(al_str_eq(id, al_str(fake.caller.id)));
	if(fake.place[role] == AL_PLACE_ELSEWHERE)
		al_id_set(psi, AL_STR(REMOTE_PSI));
	return fake.place[role];
}

static inline bool fake_would_fork(al_str_t id)
{
	(void)id;
	return false;
}

static inline al_scope_t fake_scope(void)
{
	return (al_scope_t){
			fake.strict, fake.protected_user != NULL, fake.needs_permit};
}

static inline bool fake_is_protected(al_str_t id)
{
	return al_str_eq(id, al_str(fake.protected_user));
}

static inline bool fake_has_permit(al_str_t listener, al_str_t talker)
{
	return fake.has_permit && fake_user(listener) == &fake.caller
		   && fake_user(talker) == &fake.callee;
}

static const al_facts_t fake_facts = {.shortage = fake_shortage,
		.id_of = fake_id_of,
		.impu_of = fake_impu_of,
		.same_device = al_str_eq,
		.would_fork = fake_would_fork,
		.rights_of = fake_rights_of,
		.is_talker = fake_is_talker,
		.may_hear_another = fake_may_hear_another,
		.has_relay = fake_has_relay,
		.place_of = fake_place_of,
		.scope = fake_scope,
		.is_protected = fake_is_protected,
		.has_permit = fake_has_permit};

/* Every role runs here, and the caller may call the callee in either way. */
static inline void fake_reset(void)
{
	fake = (struct fake_server){
			.caller = {.id = CALLER,
					.impu = CALLER_IMPU,
					.rights = AL_RIGHT_REMOTE_INIT | AL_RIGHT_LOCAL_INIT
							  | AL_RIGHT_PRIVATE_CALL,
					.listed = CALLEE},
			.callee = {.id = CALLEE,
					.impu = CALLEE_IMPU,
					.rights = AL_RIGHT_BE_CALLED},
			.place = {AL_PLACE_HERE, AL_PLACE_HERE, AL_PLACE_HERE}};
}

#endif
