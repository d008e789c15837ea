/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A call as a row of mcptt_al_state. */

#include "call.h"

int al_call_fields(al_call_t *call, al_fields_t *fields)
{
	static const char *const user_names[AL_CALL_NAMES] = {
			"caller", "callee", "caller_impu", "callee_impu", "origin"};
	static const char *const note_names[AL_PERMIT_TEXTS] = {
			"note.permit", "note.reason", "note.authoriser", "note.reference"};
	static const char *const prefixes[AL_SIDES] = {"caller.", "callee."};
	/* The monotonic clock starts anew with the machine. */
	int64_t offset = al_wall_clock() - al_now();
	int64_t started = call->started + offset;
	int64_t expires = call->expires + offset;
	int result =
			al_texts_fields(&call->users, user_names, AL_CALL_NAMES, fields);

	AL_FIELD(fields, "type", call->type);
	AL_FIELD(fields, "entry", call->entry);
	AL_FIELD(fields, "exit", call->exit);
	AL_FIELD(fields, "answered", call->answered);
	AL_FIELD(fields, "relayed", call->relayed);
	al_relays_field(fields, &call->relay.relay);
	AL_FIELD(fields, "talker_ssrc", call->talker_ssrc);
	AL_FIELD(fields, "permit", call->permit);
	if(call->permit)
		result |= al_texts_fields(
				&call->permit_note, note_names, AL_PERMIT_TEXTS, fields);
	AL_FIELD(fields, "started", started);
	AL_FIELD(fields, "expires", expires);
	if(!fields->out) {
		call->started = started - offset;
		call->expires = expires > offset ? expires - offset : 1;
	}
	for(int side = 0; side < AL_SIDES; side++) {
		result |= al_leg_fields(&call->leg[side], prefixes[side], fields);
		fields->prefix = al_str(prefixes[side]);
		AL_FIELD(fields, "session", call->pes_link[side].session);
		al_field_endpoint(fields, "inner", &call->pes_link[side].inner);
		al_field_endpoint(fields, "relay_port", &call->relay_port[side]);
	}
	fields->prefix = AL_STR_NONE;
	return result;
}

int al_call_save(al_call_t *call, al_buf_t *sql, bool wait)
{
	AL_BUF(data, AL_STATE_SIZE);

	(void)al_call_fields(call, &(al_fields_t){.out = &data, .sparse = true});
	return al_snapshot_put(&call->actor, &data, sql, wait);
}
