/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "options.h"
#include "upload.h"
#include "user.h"

static int take_into_use(const al_mikey_key_t *key, al_err_t *err)
{
	al_csk_t *csk = &al_user.csk;

	*csk = (al_csk_t){.set = true,
			.id = key->id,
			.rand_len = sizeof(key->rand),
			.signer = al_user.keys->ring.owner};
	memcpy(csk->secret, key->secret, sizeof(csk->secret));
	memcpy(csk->rand, key->rand, sizeof(key->rand));
	if(al_xml_key_derive(al_csk_secret(csk), csk->id, al_id_str(&csk->signer),
			   &al_user.xml_key)
			< 0)
		return al_fail(err, "cannot derive the XML key");
	al_user.xml_key.signs = true;
	return 0;
}

int al_upload_make(al_part_t *part, al_err_t *err)
{
	static char space[AL_MIKEY_MAX + 1];
	al_buf_t message = al_buf(space, sizeof(space));
	al_str_t server = al_options.server_identity
							  ? al_str(al_options.server_identity)
							  : al_id_str(&al_options.originating_psi);
	al_mikey_key_t key;
	int status = al_mikey_draw(AL_MIKEY_PURPOSE_CSK, &key, err);

	if(status == 0)
		status = al_mikey_seal(&al_user.keys->ring, server, &key, time(NULL),
				al_options.hide_identity, &message, err);
	if(status == 0)
		status = take_into_use(&key, err);
	explicit_bzero(&key, sizeof(key));
	*part = (al_part_t){
			.type = AL_STR(AL_MIKEY_TYPE), .data = al_buf_str(&message)};
	return status;
}
