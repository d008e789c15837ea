/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "exchange.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

/* The type and length that precede the signature. */
#define SIGN_HEAD_BYTES 2

/* Subtracting in 32 bits spans the end of an NTP era. */
time_t al_mikey_time(const al_mikey_t *message, time_t now)
{
	return now + (int32_t)(message->seconds - (uint32_t)al_ntp_seconds(now));
}

int al_mikey_check_age(
		const al_mikey_t *message, time_t now, int max_age, al_err_t *err)
{
	long long ahead = al_mikey_time(message, now) - now;

	if(max_age == 0 || llabs(ahead) <= max_age)
		return 0;
	return al_fail(err, "the key's time is %lld s %s our clock", llabs(ahead),
			ahead < 0 ? "behind" : "ahead of");
}

static const al_key_set_t *keys_of(
		const al_keyring_t *ring, int64_t period, al_err_t *err)
{
	const al_key_set_t *set = al_keyring_find(ring, period);
	const char *state = "lacks it";

	if(set)
		return set;
	if(period < ring->set[0].period)
		state = "is not valid yet";
	else if(period > ring->set[ring->count - 1].period)
		state = "has expired";
	al_fail(err, "unknown key period %lld: our key material %s",
			(long long)period, state);
	return NULL;
}

/* An end that is named both ways must be the same in both. */
static int uid_of(const al_keyring_t *ring, al_str_t uri, al_str_t hidden,
		int64_t period, uint8_t uid[AL_UID_BYTES], al_err_t *err)
{
	if(uri.len == 0) {
		memcpy(uid, hidden.s, AL_UID_BYTES);
		return 0;
	}
	if(al_uid(&ring->kms, uri, period, uid, err) < 0)
		return -1;
	if(hidden.len > 0 && memcmp(uid, hidden.s, AL_UID_BYTES) != 0)
		return al_fail(err, "the UID given is not that of %.*s", AL_FMT(uri));
	return 0;
}

static bool has_uid(const al_keyring_t *ring, al_str_t identity, int64_t period,
		const uint8_t uid[AL_UID_BYTES])
{
	uint8_t own[AL_UID_BYTES];
	al_err_t ignored;

	return al_uid(&ring->kms, identity, period, own, &ignored) == 0
		   && memcmp(own, uid, sizeof(own)) == 0;
}

int al_mikey_address(const al_keyring_t *ring, const al_mikey_t *message,
		time_t now, al_mikey_address_t *address, al_err_t *err)
{
	const al_str_t *id = message->id;
	int64_t period = al_key_period(&ring->kms, al_mikey_time(message, now));
	uint8_t responder[AL_UID_BYTES];

	for(int kms = AL_MIKEY_INITIATOR_KMS; kms <= AL_MIKEY_RESPONDER_KMS; kms++)
		if(id[kms].len > 0 && !al_str_eq(id[kms], al_str(ring->kms.uri)))
			return al_fail(err, "unknown KMS %.*s", AL_FMT(id[kms]));
	if(!keys_of(ring, period, err)
			|| uid_of(ring, id[AL_MIKEY_RESPONDER], id[AL_MIKEY_RESPONDER_UID],
					   period, responder, err)
					   < 0)
		return -1;
	if(!has_uid(ring, al_id_str(&ring->owner), period, responder))
		return al_fail(err, "wrong recipient: the key is for %.*s",
				AL_FMT(id[AL_MIKEY_RESPONDER].len > 0
								? id[AL_MIKEY_RESPONDER]
								: AL_STR("another hidden identity")));
	address->period = period;
	return uid_of(ring, id[AL_MIKEY_INITIATOR], id[AL_MIKEY_INITIATOR_UID],
			period, address->signer, err);
}

int al_mikey_verify(const al_keyring_t *ring, const al_mikey_t *message,
		const al_mikey_address_t *address, al_err_t *err)
{
	const uint8_t *signature = (const uint8_t *)message->signature.s;
	al_identifier_t space;
	al_str_t signer = al_uid_identifier(&ring->kms, address->signer, &space);
	al_str_t span = message->signed_part;

	if(al_eccsi_verify(ring->kms.kpak, signer, span, signature, err) == 0)
		return 0;
	/* Some clients do not sign those last bytes, which have only one value. */
	span.len -= SIGN_HEAD_BYTES;
	return al_eccsi_verify(ring->kms.kpak, signer, span, signature, err);
}

bool al_mikey_is_signer(const al_keyring_t *ring,
		const al_mikey_address_t *address, al_str_t identity)
{
	return has_uid(ring, identity, address->period, address->signer);
}

int al_mikey_draw(unsigned purpose, al_mikey_key_t *key, al_err_t *err)
{
	if(getentropy(key, sizeof(*key)) < 0)
		return al_fail(err, "no random bytes: %s", strerror(errno));
	key->id = purpose << AL_MIKEY_PURPOSE_SHIFT
			  | key->id >> (32 - AL_MIKEY_PURPOSE_SHIFT);
	return 0;
}

static int sign(const al_keyring_t *ring, const al_key_set_t *set,
		const uint8_t uid[AL_UID_BYTES], al_buf_t *out, al_err_t *err)
{
	uint8_t signature[AL_ECCSI_SIGNATURE_BYTES];
	al_identifier_t space;

	if(al_eccsi_sign(ring->kms.kpak, al_uid_identifier(&ring->kms, uid, &space),
			   &set->signing, al_buf_str(out), signature, err)
			< 0)
		return -1;
	al_buf_add(out, AL_BYTES(signature));
	return out->full ? al_fail(err, "no room for the MIKEY message") : 0;
}

int al_mikey_seal(const al_keyring_t *ring, al_str_t responder,
		const al_mikey_key_t *key, time_t now, bool hide, al_buf_t *out,
		al_err_t *err)
{
	const al_kms_public_t *kms = &ring->kms;
	const al_key_set_t *set = keys_of(ring, al_key_period(kms, now), err);
	uint8_t sakke[AL_SAKKE_DATA_BYTES] = {0};
	uint8_t from[AL_UID_BYTES] = {0};
	uint8_t to[AL_UID_BYTES] = {0};
	al_identifier_t space;
	al_mikey_t message = {.csb_id = key->id,
			.seconds = (uint32_t)al_ntp_seconds(now),
			.rand = AL_BYTES(key->rand),
			.id = {[AL_MIKEY_INITIATOR_KMS] = al_str(kms->uri),
					[AL_MIKEY_RESPONDER_KMS] = al_str(kms->uri)},
			.sakke = AL_BYTES(sakke)};

	if(!set || al_uid(kms, al_id_str(&ring->owner), set->period, from, err) < 0
			|| al_uid(kms, responder, set->period, to, err) < 0)
		return -1;
	if(al_sakke_encapsulate(kms->z, al_uid_identifier(kms, to, &space),
			   key->secret, sakke, err)
			< 0)
		return -1;
	if(hide) {
		message.id[AL_MIKEY_INITIATOR_UID] = AL_BYTES(from);
		message.id[AL_MIKEY_RESPONDER_UID] = AL_BYTES(to);
	} else {
		message.id[AL_MIKEY_INITIATOR] = al_id_str(&ring->owner);
		message.id[AL_MIKEY_RESPONDER] = responder;
	}
	al_mikey_write(out, &message);
	return sign(ring, set, from, out, err);
}
