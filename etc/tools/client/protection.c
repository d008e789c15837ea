/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "protection.h"

#include "crypto/signature.h"
#include "output.h"
#include "user.h"

void al_write_body(al_parts_t *parts, al_buf_t *headers, al_buf_t *body)
{
	static char texts[AL_BODY_MAX + AL_SIGN_SPACE];
	al_buf_t space = al_buf(texts, sizeof(texts));

	for(int i = 0; i < parts->count; i++)
		if(al_part_seal(&parts->item[i], &al_user.xml_key, &space) < 0)
			body->full = true;
	if(al_parts_sign(parts, &al_user.xml_key, &space) < 0)
		body->full = true;
	al_parts_write(parts, headers, body);
}

int al_view_body(const struct sip_msg *msg, al_body_t *body, al_err_t *err)
{
	al_parts_t parts;
	bool sound;

	al_body_clear(body);
	body->protection.key = al_user.xml_key;
	/* Even the first INVITE must be signed, since it opens the microphone. */
	body->protection.key.has_signed = true;
	if(al_message_parts(al_view(msg), &parts, err) < 0)
		return -1;
	sound = al_parts_verify(&parts, &body->protection);
	if(!sound)
		al_trace("xml refused %s", body->protection.unverified);
	if(al_body_add(body, &parts, AL_PART_SDP, err) < 0)
		return -1;
	return sound ? al_body_add(body, &parts, AL_PART_INFO, err) : 0;
}

bool al_refuse_unprotected(const struct sip_msg *request, const al_body_t *body)
{
	const al_protection_t *found = &body->protection;

	if(!found->unverified && !found->failed)
		return false;
	al_refuse(request, 403, "Forbidden",
			found->unverified ? "139 integrity protection check failed"
							  : "140 unable to decrypt XML content");
	return true;
}
