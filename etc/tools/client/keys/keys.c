/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The caller's steps of TS 24.379 11.1.6.2.2.1, and the callee's checks. */

#include "keys.h"

#include <stdlib.h>
#include <string.h>

#include "derive.h"

#define PREFIX_BITS 4

al_keys_t *al_keys_load(const char *path, al_err_t *err)
{
	al_keys_t *keys = calloc(1, sizeof(*keys));
	al_err_t cause = {.text = "out of memory"};

	if(keys && al_keyring_load(path, &keys->ring, &cause) == 0)
		return keys;
	free(keys);
	/* The cause comes first, so that a long path cannot cut it off. */
	al_fail(err, "%s: %s", cause.text, path);
	return NULL;
}

void al_keys_free(al_keys_t *keys)
{
	if(keys)
		explicit_bzero(keys, sizeof(*keys));
	free(keys);
}

al_str_t al_keys_owner(const al_keys_t *keys)
{
	return al_id_str(&keys->ring.owner);
}

int al_keys_prefix(al_str_t digits, unsigned *prefix, al_err_t *err)
{
	unsigned value = 0;
	int count = 0;

	while(count < digits.len
			&& (digits.s[count] == '0' || digits.s[count] == '1'))
		value = value << 1 | (digits.s[count++] == '1');
	if(count != digits.len || count != PREFIX_BITS)
		return al_fail(
				err, "a PCK-ID prefix is four binary digits, such as 0100");
	*prefix = value;
	return 0;
}

static int write_offer(const al_keys_t *keys, al_str_t callee, time_t now,
		const al_mikey_key_t *pck, al_buf_t *value, al_call_key_t *key,
		al_err_t *err)
{
	al_mikey_t message = {.csb_id = pck->id, .rand = AL_BYTES(pck->rand)};
	AL_BUF(bytes, AL_MIKEY_MAX + 1);

	/* Steps 4 to 7. */
	if(al_mikey_seal(&keys->ring, callee, pck, now, false, &bytes, err) < 0)
		return -1;
	al_mikey_to_attribute(value, al_buf_str(&bytes));
	if(value->full)
		return al_fail(err, "no room for the MIKEY message");
	return al_derive_call_key(pck->secret, &message, key, err);
}

int al_keys_offer(const al_keys_t *keys, al_str_t callee, time_t now,
		unsigned prefix, al_buf_t *value, al_call_key_t *key, al_err_t *err)
{
	al_mikey_key_t pck;
	al_id_t callee_id;
	int status;

	/* Step 1 is the key file. These are steps 2 and 3. */
	if(al_id_read(callee, &callee_id, err) < 0
			|| al_mikey_draw(prefix, &pck, err) < 0)
		return -1;
	status = write_offer(
			keys, al_id_str(&callee_id), now, &pck, value, key, err);
	explicit_bzero(&pck, sizeof(pck));
	return status;
}

static bool same_user(al_str_t a, al_str_t b)
{
	al_id_t first;
	al_id_t second;
	al_err_t ignored;

	return al_id_read(a, &first, &ignored) == 0
		   && al_id_read(b, &second, &ignored) == 0
		   && al_str_eq(al_id_str(&first), al_id_str(&second));
}

static int check_caller(const al_keys_t *keys, const al_mikey_t *message,
		const al_mikey_address_t *address, al_str_t caller, al_err_t *err)
{
	al_str_t named = message->id[AL_MIKEY_INITIATOR];

	if(same_user(named, caller)
			|| al_mikey_is_signer(&keys->ring, address, caller))
		return 0;
	return al_fail(err, "the key is not from the caller, but from %.*s",
			AL_FMT(named.len > 0 ? named : AL_STR("a hidden identity")));
}

/* Both halves are signed, so a replay cannot change its mark. */
static uint64_t replay_mark(const al_mikey_t *message)
{
	return (uint64_t)message->seconds << 32 | message->csb_id;
}

/* RFC 3830 5.4. */
static int check_fresh(const al_keys_t *keys, const al_mikey_t *message,
		time_t now, al_err_t *err)
{
	for(unsigned i = 0; i < keys->accepted_count && i < AL_REPLAY_CACHE_SIZE;
			i++)
		if(keys->accepted[i] == replay_mark(message))
			return al_fail(err, "the key is a replay");
	return al_mikey_check_age(message, now, AL_CLOCK_SKEW_SECONDS, err);
}

static int open_key(const al_keyring_t *ring, const al_mikey_t *message,
		int64_t period, al_call_key_t *key, al_err_t *err)
{
	al_sakke_receiver_t *receiver =
			al_keyring_receiver_new(ring, al_keyring_find(ring, period), err);
	uint8_t pck[AL_SAKKE_SSV_BYTES];
	int status;

	if(!receiver)
		return -1;
	status = al_sakke_open(
			receiver, (const uint8_t *)message->sakke.s, pck, err);
	if(status == 0)
		status = al_derive_call_key(pck, message, key, err);
	explicit_bzero(pck, sizeof(pck));
	al_sakke_receiver_free(receiver);
	return status;
}

int al_keys_accept(al_keys_t *keys, al_str_t value, al_str_t caller, time_t now,
		al_call_key_t *key, al_err_t *err)
{
	al_mikey_address_t address;
	al_mikey_t message;
	AL_BUF(bytes, AL_MIKEY_MAX + 1);

	if(al_mikey_from_attribute(value, &bytes, err) < 0
			|| al_mikey_read(al_buf_str(&bytes), &message, err) < 0)
		return -1;
	if(message.other_policy)
		return al_fail(err, "MIKEY policy's %s is not that of AEAD_AES_128_GCM",
				message.other_policy);
	if(check_fresh(keys, &message, now, err) < 0
			|| al_mikey_address(&keys->ring, &message, now, &address, err) < 0
			|| check_caller(keys, &message, &address, caller, err) < 0
			|| al_mikey_verify(&keys->ring, &message, &address, err) < 0
			|| open_key(&keys->ring, &message, address.period, key, err) < 0)
		return -1;
	keys->accepted[keys->accepted_count++ % AL_REPLAY_CACHE_SIZE] =
			replay_mark(&message);
	return 0;
}
