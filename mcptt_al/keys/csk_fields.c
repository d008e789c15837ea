/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "csk_fields.h"
#include "seal.h"

static bool secret_field(al_csk_t *csk, al_fields_t *fields)
{
	uint8_t both[sizeof(csk->secret) + sizeof(csk->rand)];
	bool present;

	memcpy(both, csk->secret, sizeof(csk->secret));
	memcpy(both + sizeof(csk->secret), csk->rand, sizeof(csk->rand));
	present = al_field_sealed(fields, "csk", both, sizeof(both));
	memcpy(csk->secret, both, sizeof(csk->secret));
	memcpy(csk->rand, both + sizeof(csk->secret), sizeof(csk->rand));
	explicit_bzero(both, sizeof(both));
	return present;
}

void al_csk_fields(al_csk_t *csk, al_fields_t *fields)
{
	al_str_t signer = al_id_str(&csk->signer);

	if((fields->out && !csk->set) || !secret_field(csk, fields))
		return;
	csk->set = true;
	AL_FIELD(fields, "csk_id", csk->id);
	AL_FIELD(fields, "csk_rand_len", csk->rand_len);
	AL_FIELD(fields, "csk_signed", csk->has_signed);
	AL_FIELD(fields, "csk_digest", csk->origin.digest);
	AL_FIELD(fields, "csk_mark", csk->origin.mark);
	AL_FIELD(fields, "csk_fresh_until", csk->origin.fresh_until);
	signer = al_field_text(fields, "csk_signer", signer);
	if(signer.len == 0 || signer.len > AL_ID_MAX || csk->rand_len <= 0
			|| csk->rand_len > AL_CSK_RAND_MAX)
		fields->failed = true;
	else if(!fields->out)
		al_id_set(&csk->signer, signer);
}
