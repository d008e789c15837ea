/* SPDX-License-Identifier: GPL-2.0-or-later */
/* XML signatures in a dialog (TS 24.379 6.6.3). */

#include <inttypes.h>

#include "core/dprint.h"

#include "../crypto/signature.h"
#include "../keys/key_store.h"
#include "leg.h"

static al_xml_key_t key_of(const al_leg_t *leg, al_str_t owner)
{
	if(owner.len == 0)
		return (al_xml_key_t){0};
	return leg->peer ? al_xml_key_of_peer(owner, owner)
					 : al_xml_key_of_client(owner);
}

al_xml_key_t al_leg_update_key(al_leg_t *leg)
{
	al_xml_key_t key = key_of(leg, al_leg_text(leg, AL_TEXT_KEY_OWNER));
	al_xml_key_t *kept = &leg->uploaded_key;
	bool same = kept->set
				&& memcmp(kept->integrity, key.integrity, sizeof(key.integrity))
						   == 0;

	if(key.set && key.signs
			&& (!same || (key.has_signed && !kept->has_signed))) {
		*kept = key;
		leg->changed = true;
	}
	return kept->set ? *kept : key;
}

int al_leg_find_key(
		al_leg_t *leg, const al_identities_t *asserted, al_str_t otherwise)
{
	al_str_t owner = otherwise;

	for(int i = asserted->count - 1; i >= 0; i--)
		if(key_of(leg, al_id_str(&asserted->item[i])).set)
			owner = al_id_str(&asserted->item[i]);
	if(al_leg_set_text(leg, AL_TEXT_KEY_OWNER, owner) < 0)
		return -1;
	(void)al_leg_update_key(leg);
	return 0;
}

static bool has_xml(const al_parts_t *parts)
{
	for(int i = 0; i < parts->count; i++)
		if(al_part_is_xml(&parts->item[i]))
			return true;
	return false;
}

static void note_signed(al_leg_t *leg, const al_xml_key_t *key)
{
	if(leg->peer || key->has_signed)
		return;
	al_xml_key_note_signed(al_leg_text(leg, AL_TEXT_KEY_OWNER), key);
	leg->uploaded_key.has_signed = true;
	leg->changed = true;
}

int al_leg_read_parts(al_leg_t *leg, const al_message_t *message,
		al_parts_t *parts, al_protection_t *protection, al_err_t *err)
{
	bool sound;
	int kept = 0;

	*protection = (al_protection_t){0};
	if(al_message_parts(message, parts, err) < 0)
		return -1;
	if(!has_xml(parts))
		return 0;
	protection->key = al_leg_update_key(leg);
	sound = al_parts_verify(parts, protection);
	if(protection->verified)
		note_signed(leg, &protection->key);
	if(!sound && message->status)
		LM_NOTICE("%s %016" PRIx64 ": the XML of a response is left out: %s\n",
				leg->actor->class->kind, leg->actor->id,
				protection->unverified);
	for(int i = 0; i < parts->count; i++)
		if(!al_part_is_signatures(&parts->item[i])
				&& (sound || !al_part_is_xml(&parts->item[i])))
			parts->item[kept++] = parts->item[i];
	parts->count = kept;
	return 0;
}

int al_leg_read_body(al_leg_t *leg, const al_message_t *message,
		al_part_kind_t kind, al_body_t *body, al_err_t *err)
{
	al_parts_t parts;

	al_body_clear(body);
	if(al_leg_read_parts(leg, message, &parts, &body->protection, err) < 0)
		return -1;
	return al_body_add(body, &parts, kind, err);
}

const char *al_leg_check_signatures(al_leg_t *leg, const al_message_t *message)
{
	al_protection_t protection;
	al_parts_t parts;
	al_err_t unused;

	(void)al_leg_read_parts(leg, message, &parts, &protection, &unused);
	return protection.unverified;
}

void al_leg_write_body(
		al_leg_t *leg, al_parts_t *parts, al_buf_t *headers, al_buf_t *body)
{
	al_xml_key_t key = {0};
	AL_BUF(space, AL_SIGN_SPACE);

	if(has_xml(parts))
		key = al_leg_update_key(leg);
	if(al_parts_sign(parts, &key, &space) < 0)
		body->full = true;
	else
		al_parts_write(parts, headers, body);
}
