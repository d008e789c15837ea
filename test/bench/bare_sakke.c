/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Usage: bench-sakke KEY_FILE BASE64_MESSAGE COUNT
 * Verifies and opens the message that often, each time with fresh wolfCrypt
 * keys, and prints the CPU seconds that one takes. */

#include <stdio.h>
#include <stdlib.h>

#include "mikey/exchange.h"
#include "mikey/wolf.h"

static int open_with_fresh_key(const al_keyring_t *ring, const uint8_t *rsk,
		const uint8_t *uid, const uint8_t *data)
{
	ecc_point *point = wc_ecc_new_point();
	uint8_t secret[AL_SAKKE_SSV_BYTES];
	SakkeKey key;
	int failed;

	memcpy(secret, data + AL_SAKKE_POINT_BYTES, sizeof(secret));
	failed = wc_InitSakkeKey_ex(&key, AL_SAKKE_SCALAR_BYTES, ECC_SAKKE_1, NULL,
					 INVALID_DEVID)
			 || wc_ImportSakkePublicKey(
					 &key, ring->kms.z, AL_SAKKE_POINT_BYTES, 1)
			 || wc_SetSakkeIdentity(&key, uid, AL_UID_BYTES)
			 || wc_DecodeSakkeRsk(&key, rsk, AL_SAKKE_POINT_BYTES, point)
			 || wc_SetSakkeRsk(&key, point, NULL, 0)
			 || wc_DeriveSakkeSSV(&key, WC_HASH_TYPE_SHA256, secret,
					 sizeof(secret), data, AL_SAKKE_POINT_BYTES);
	wc_ecc_del_point(point);
	wc_FreeSakkeKey(&key);
	return failed ? -1 : 0;
}

static int run(char **words, al_err_t *err)
{
	static al_keyring_t ring;
	long count = strtol(words[2], NULL, 10);
	uint8_t uid[AL_UID_BYTES];
	al_mikey_address_t address;
	al_mikey_t message;
	clock_t start;
	AL_BUF(bytes, AL_MIKEY_MAX + 1);

	if(al_keyring_load(words[0], &ring, err) < 0
			|| al_mikey_from_part(al_str(words[1]), &bytes, err) < 0
			|| al_mikey_read(al_buf_str(&bytes), &message, err) < 0
			|| al_mikey_address(&ring, &message, time(NULL), &address, err) < 0
			|| al_uid(&ring.kms, al_id_str(&ring.owner), address.period, uid,
					   err)
					   < 0)
		return -1;
	start = clock();
	for(long i = 0; i < count; i++) {
		if(al_mikey_verify(&ring, &message, &address, err) < 0)
			return -1;
		if(open_with_fresh_key(&ring,
				   al_keyring_find(&ring, address.period)->rsk, uid,
				   (const uint8_t *)message.sakke.s)
				< 0)
			return al_fail(err, "the key does not open");
	}
	printf("%f\n", (double)(clock() - start) / CLOCKS_PER_SEC / (double)count);
	return 0;
}

int main(int count, char **words)
{
	al_err_t err = {.text = "usage: KEY_FILE BASE64_MESSAGE COUNT"};

	if(count == 4 && run(words + 1, &err) == 0)
		return 0;
	(void)fprintf(stderr, "bench-sakke: %s\n", err.text);
	return 1;
}
