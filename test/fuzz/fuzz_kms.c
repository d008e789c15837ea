/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The files of kms_keys: a key file, and a KMS's XML response. */

#include "fuzz.h"

#include "mikey/key_file.h"

static void check_ring(const al_keyring_t *ring)
{
	assert(ring->count >= 1 && ring->count <= AL_KEY_SETS_MAX);
	assert(ring->owner.len > 0 && ring->kms.uri[0] != '\0');
	assert(ring->kms.period_offset < ring->kms.period_seconds);
	for(int i = 1; i < ring->count; i++)
		assert(ring->set[i - 1].period < ring->set[i].period);
	assert(al_keyring_end(ring, 0) >= -(time_t)ring->kms.period_seconds);
}

void al_fuzz(al_str_t input)
{
	static al_keyring_t ring;
	al_err_t err = {0};

	memset(&ring, 0, sizeof(ring));
	if(al_fuzz_accepted(al_key_file_read(input, &ring, &err), &err))
		check_ring(&ring);
	memset(&ring, 0, sizeof(ring));
	if(al_fuzz_accepted(al_kms_response_read_keys(input, &ring, &err), &err)
			&& al_fuzz_accepted(
					al_kms_response_read_certificate(input, &ring, &err), &err)
			&& ring.kms.period_seconds > 0)
		check_ring(&ring);
}
