/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../base/settings.h"
#include "../crypto/protect_cipher.h"
#include "../users/bindings.h"
#include "kms_store.h"
#include "signers.h"
#include "upload.h"

/* It is stored, so it must not depend on the machine's byte order. */
static uint64_t short_digest(al_str_t bytes)
{
	uint8_t digest[AL_DIGEST_LEN] = {0};
	uint64_t start = 0;

	(void)al_cipher_digest(bytes, digest);
	for(size_t i = 0; i < sizeof(start); i++)
		start = start << 8 | digest[i];
	return start;
}

int al_upload_read(al_str_t part, al_upload_t *upload, al_err_t *err)
{
	al_buf_t bytes = al_buf(upload->bytes, sizeof(upload->bytes));

	upload->csk = (al_csk_t){0};
	if(al_mikey_from_part(part, &bytes, err) < 0
			|| al_mikey_read(al_buf_str(&bytes), &upload->message, err) < 0)
		return -1;
	upload->csk.origin.digest = short_digest(al_buf_str(&bytes));
	upload->csk.origin.mark = short_digest(upload->message.signed_part);
	return 0;
}

int al_upload_check(al_upload_t *upload, time_t arrived, al_err_t *err)
{
	const al_mikey_t *message = &upload->message;
	int max_age = al_settings.key_upload_max_age;

	if(message->csb_id >> AL_MIKEY_PURPOSE_SHIFT != AL_MIKEY_PURPOSE_CSK)
		return al_fail(err, "the key ID %08x is not a CSK-ID", message->csb_id);
	if(message->rand.len > AL_CSK_RAND_MAX)
		return al_fail(
				err, "RAND is over the limit of %d bytes", AL_CSK_RAND_MAX);
	if(al_mikey_check_age(message, arrived, max_age, err) < 0)
		return -1;
	/* Its last second is fresh to the end. */
	if(max_age > 0)
		upload->csk.origin.fresh_until =
				((int64_t)al_mikey_time(message, arrived) + max_age + 1) * 1000;
	return al_mikey_address(
			al_kms_store_keyring(), message, arrived, &upload->address, err);
}

static bool try_signer(
		const al_keyring_t *ring, al_upload_t *upload, al_str_t id)
{
	if(id.len == 0 || id.len > AL_ID_MAX
			|| !al_mikey_is_signer(ring, &upload->address, id))
		return false;
	al_id_set(&upload->csk.signer, id);
	return true;
}

/* With XCAP there is no list of users, so these guesses are all there is. */
static bool find_signer(
		const al_keyring_t *ring, al_upload_t *upload, al_str_t impu)
{
	al_id_t bound;

	return try_signer(ring, upload, upload->message.id[AL_MIKEY_INITIATOR])
		   || try_signer(ring, upload, impu)
		   || (al_bindings_id_of(impu, &bound)
				   && try_signer(ring, upload, al_id_str(&bound)))
		   || al_signers_find(ring, &upload->address, &upload->csk.signer);
}

int al_upload_open(al_upload_t *upload, al_str_t impu, al_err_t *err)
{
	const al_keyring_t *ring = al_kms_store_keyring();
	const al_mikey_t *message = &upload->message;
	al_csk_t *csk = &upload->csk;

	if(al_mikey_verify(ring, message, &upload->address, err) < 0)
		return -1;
	if(!find_signer(ring, upload, impu))
		return al_fail(err, "its hidden signer is no user that is known here");
	if(al_kms_store_open(message, &upload->address, csk->secret, err) < 0)
		return -1;
	csk->id = message->csb_id;
	csk->rand_len = message->rand.len;
	memcpy(csk->rand, message->rand.s, (size_t)csk->rand_len);
	csk->set = true;
	return 0;
}
