/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The caller's steps of TS 24.379 11.1.6.2.2.1, and the callee's checks. */

#include "keys.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "material.h"

#define PREFIX_BITS 4

/* All that is random in a call's key. */
typedef struct fresh
{
	uint8_t pck[AL_SAKKE_SSV_BYTES];
	uint8_t rand[AL_MIKEY_RAND_MIN];
	uint32_t pck_id;
} fresh_t;

/* What a message's time selects. */
typedef struct context
{
	const al_period_keys_t *own;
	uint8_t initiator[AL_UID_BYTES];
	uint8_t responder[AL_UID_BYTES];
} context_t;

al_str_t al_keys_owner(const al_keys_t *keys)
{
	return al_id_str(&keys->owner);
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

static int find_context(const al_keys_t *keys, const al_mikey_t *message,
		time_t time, context_t *context, al_err_t *err)
{
	int64_t period = al_key_period(&keys->kms, time);
	int64_t index = period - keys->first_period;

	if(index < 0 || index >= AL_KEY_PERIODS) {
		al_fail(err, "the key material %s: issue it again",
				index < 0 ? "is not valid yet" : "has expired");
		return -1;
	}
	context->own = &keys->period[index];
	if(al_uid(&keys->kms, message->uri[AL_MIKEY_INITIATOR], period,
			   context->initiator, err)
			< 0)
		return -1;
	return al_uid(&keys->kms, message->uri[AL_MIKEY_RESPONDER], period,
			context->responder, err);
}

static int write_offer(const al_keys_t *keys, al_str_t callee, time_t now,
		const fresh_t *fresh, al_buf_t *value, al_call_key_t *key,
		al_err_t *err)
{
	const al_kms_public_t *kms = &keys->kms;
	uint8_t sakke[AL_SAKKE_DATA_BYTES] = {0};
	uint8_t signature[AL_ECCSI_SIGNATURE_BYTES];
	al_mikey_t message = {.csb_id = fresh->pck_id,
			.seconds = (uint32_t)al_ntp_seconds(now),
			.rand = AL_BYTES(fresh->rand),
			.uri = {al_keys_owner(keys), callee, al_str(kms->uri),
					al_str(kms->uri)},
			.sakke = AL_BYTES(sakke)};
	context_t context;
	AL_BUF(bytes, AL_MIKEY_MAX + 1);

	/* Step 1 is the key file. */
	if(find_context(keys, &message, now, &context, err) < 0)
		return -1;
	/* Step 4. */
	if(al_sakke_encapsulate(
			   kms->z, AL_BYTES(context.responder), fresh->pck, sakke, err)
			< 0)
		return -1;
	/* Steps 5 and 6. */
	al_mikey_write(&bytes, &message);
	/* Step 7. */
	if(al_eccsi_sign(kms->kpak, AL_BYTES(context.initiator),
			   &context.own->signing, al_buf_str(&bytes), signature, err)
			< 0)
		return -1;
	al_buf_add(&bytes, AL_BYTES(signature));
	al_mikey_to_attribute(value, al_buf_str(&bytes));
	if(bytes.full || value->full)
		return al_fail(err, "no room for the MIKEY message");
	return al_derive_call_key(fresh->pck, &message, key, err);
}

int al_keys_offer(const al_keys_t *keys, al_str_t callee, time_t now,
		unsigned prefix, al_buf_t *value, al_call_key_t *key, al_err_t *err)
{
	al_id_t callee_id;
	fresh_t fresh;
	int status;

	if(al_id_read(callee, &callee_id, err) < 0)
		return -1;
	/* Steps 2 and 3. */
	if(getentropy(&fresh, sizeof(fresh)) < 0)
		return al_fail(err, "no random bytes: %s", strerror(errno));
	fresh.pck_id = prefix << (32 - PREFIX_BITS) | fresh.pck_id >> PREFIX_BITS;
	status = write_offer(
			keys, al_id_str(&callee_id), now, &fresh, value, key, err);
	explicit_bzero(&fresh, sizeof(fresh));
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

static int check_parties(const al_keys_t *keys, const al_mikey_t *message,
		al_str_t caller, al_err_t *err)
{
	const al_str_t *uri = message->uri;

	if(!same_user(uri[AL_MIKEY_RESPONDER], al_keys_owner(keys)))
		return al_fail(err, "wrong recipient: the key is for %.*s",
				AL_FMT(uri[AL_MIKEY_RESPONDER]));
	if(!same_user(uri[AL_MIKEY_INITIATOR], caller))
		return al_fail(err, "the key is not from the caller, but from %.*s",
				AL_FMT(uri[AL_MIKEY_INITIATOR]));
	for(int kms = AL_MIKEY_INITIATOR_KMS; kms <= AL_MIKEY_RESPONDER_KMS; kms++)
		if(uri[kms].len > 0 && !al_str_eq(uri[kms], al_str(keys->kms.uri)))
			return al_fail(err, "unknown KMS %.*s", AL_FMT(uri[kms]));
	return 0;
}

/* Both halves are signed, so a replay cannot change its mark. */
static uint64_t replay_mark(const al_mikey_t *message)
{
	return (uint64_t)message->seconds << 32 | message->csb_id;
}

/* RFC 3830 5.4. Subtracting in 32 bits spans the end of an NTP era. */
static int check_fresh(const al_keys_t *keys, const al_mikey_t *message,
		time_t now, time_t *sent, al_err_t *err)
{
	int64_t ahead = (int32_t)(message->seconds - (uint32_t)al_ntp_seconds(now));

	*sent = now + ahead;
	if(llabs(ahead) > AL_CLOCK_SKEW_SECONDS)
		return al_fail(err, "the key's time is %lld s %s our clock",
				llabs(ahead), ahead < 0 ? "behind" : "ahead of");
	for(unsigned i = 0; i < keys->accepted_count && i < AL_REPLAY_CACHE_SIZE;
			i++)
		if(keys->accepted[i] == replay_mark(message))
			return al_fail(err, "the key is a replay");
	return 0;
}

int al_keys_accept(al_keys_t *keys, al_str_t value, al_str_t caller, time_t now,
		al_call_key_t *key, al_err_t *err)
{
	uint8_t pck[AL_SAKKE_SSV_BYTES];
	al_mikey_t message;
	context_t context;
	time_t sent;
	int status;
	AL_BUF(bytes, AL_MIKEY_MAX + 1);

	if(al_mikey_from_attribute(value, &bytes, err) < 0
			|| al_mikey_read(al_buf_str(&bytes), &message, err) < 0
			|| check_parties(keys, &message, caller, err) < 0
			|| check_fresh(keys, &message, now, &sent, err) < 0
			|| find_context(keys, &message, sent, &context, err) < 0)
		return -1;
	if(al_eccsi_verify(keys->kms.kpak, AL_BYTES(context.initiator),
			   message.signed_part, (const uint8_t *)message.signature.s, err)
			< 0)
		return -1;
	if(al_sakke_open(keys->kms.z, AL_BYTES(context.responder), context.own->rsk,
			   (const uint8_t *)message.sakke.s, pck, err)
			< 0)
		return -1;
	keys->accepted[keys->accepted_count++ % AL_REPLAY_CACHE_SIZE] =
			replay_mark(&message);
	status = al_derive_call_key(pck, &message, key, err);
	explicit_bzero(pck, sizeof(pck));
	return status;
}
