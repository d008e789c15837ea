/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The talker's location, on its way to the listener (11.1.6.3.1.1). */

#include "core/dprint.h"

#include "../admission/facts.h"
#include "../base/settings.h"
#include "call.h"

/* Only the talker's participating function has its profile. */
static bool may_pass(const al_call_t *call, int side)
{
	const al_leg_t *leg = &call->leg[side];

	return leg->talks
		   && (leg->peer
				   || (al_facts.rights_of(al_call_user(call, side), AL_STR_NONE)
								   .granted
						   & AL_RIGHT_LOCATION));
}

al_str_t al_call_pass_location(const al_call_t *call, int side,
		const al_body_t *body, const al_xml_key_t *listeners_key,
		al_buf_t *space)
{
	al_protection_t protection = {.key = body->protection.key,
			.required = al_settings.xml_protection_required};
	al_err_t err;
	AL_BUF(plain, AL_LOCATION_SIZE);

	if(body->location.len == 0 || !may_pass(call, side))
		return AL_STR_NONE;
	if(al_location_open(body->location, protection, &plain, &err) == 0
			&& al_location_seal(al_buf_str(&plain), listeners_key, space, &err)
					   == 0)
		return al_buf_str(space);
	LM_NOTICE(AL_LOG_ID "the talker's location is left out: %s\n",
			call->actor.id, err.text);
	return AL_STR_NONE;
}

al_part_t al_call_location(const al_call_t *call)
{
	return (al_part_t){.type = AL_STR(AL_LOCATION_TYPE),
			.data = al_texts_get(call->setup, AL_SETUP_LOCATION)};
}
