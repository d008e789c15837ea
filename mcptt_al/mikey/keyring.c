/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "keyring.h"

#include <string.h>

int al_keyring_set_owner(al_keyring_t *ring, al_str_t owner, al_err_t *err)
{
	if(owner.len == 0 || owner.len > AL_ID_MAX)
		return al_fail(err, "an identity has 1 to %d bytes", AL_ID_MAX);
	for(int i = 0; i < owner.len; i++)
		if(al_is_control(owner.s[i]))
			return al_fail(err, "the identity has a control character");
	al_id_set(&ring->owner, owner);
	return 0;
}

void al_keyring_add(al_keyring_t *ring, const al_key_set_t *set)
{
	al_key_set_t *sets = ring->set;
	int at = 0;

	while(at < ring->count && sets[at].period < set->period)
		at++;
	if(at < ring->count && sets[at].period == set->period) {
		sets[at] = *set;
	} else if(ring->count < AL_KEY_SETS_MAX) {
		memmove(&sets[at + 1], &sets[at],
				(size_t)(ring->count++ - at) * sizeof(*sets));
		sets[at] = *set;
	} else if(at > 0) {
		memmove(&sets[0], &sets[1], (size_t)(at - 1) * sizeof(*sets));
		sets[at - 1] = *set;
	}
}

const al_key_set_t *al_keyring_find(const al_keyring_t *ring, int64_t period)
{
	for(int i = 0; i < ring->count; i++)
		if(ring->set[i].period == period)
			return &ring->set[i];
	return NULL;
}

time_t al_keyring_end(const al_keyring_t *ring, time_t now)
{
	int64_t period = al_key_period(&ring->kms, now);

	while(al_keyring_find(ring, period))
		period++;
	return al_key_period_start(&ring->kms, period);
}

/* Returns the owner's identifier for a period. The owner's length has been
 * checked, so only a lack of memory leaves it empty. */
static al_str_t identifier(const al_keyring_t *ring, const al_key_set_t *set,
		al_identifier_t *space, al_err_t *err)
{
	uint8_t uid[AL_UID_BYTES];

	if(al_uid(&ring->kms, al_id_str(&ring->owner), set->period, uid, err) < 0)
		return AL_STR_NONE;
	return al_uid_identifier(&ring->kms, uid, space);
}

al_sakke_receiver_t *al_keyring_receiver_new(
		const al_keyring_t *ring, const al_key_set_t *set, al_err_t *err)
{
	al_identifier_t space;
	al_str_t id = identifier(ring, set, &space, err);

	if(id.len == 0)
		return NULL;
	return al_sakke_receiver_new(ring->kms.z, id, set->rsk, err);
}

static int check_signer(
		const al_keyring_t *ring, const al_key_set_t *set, al_err_t *err)
{
	al_identifier_t space;
	al_str_t id = identifier(ring, set, &space, err);

	if(id.len == 0)
		return -1;
	return al_eccsi_check_pair(ring->kms.kpak, id, &set->signing, err);
}

static int check_receiver(
		const al_keyring_t *ring, const al_key_set_t *set, al_err_t *err)
{
	al_sakke_receiver_t *receiver = al_keyring_receiver_new(ring, set, err);
	int status = receiver ? al_sakke_receiver_check(receiver, err) : -1;

	al_sakke_receiver_free(receiver);
	return status;
}

static int check_each(const al_keyring_t *ring,
		int (*check)(const al_keyring_t *, const al_key_set_t *, al_err_t *),
		al_err_t *err)
{
	al_err_t cause;

	for(int i = 0; i < ring->count; i++)
		if(check(ring, &ring->set[i], &cause) < 0)
			return al_fail(err, "key period %lld: %s",
					(long long)ring->set[i].period, cause.text);
	return 0;
}

int al_keyring_check_signers(al_keyring_t *ring, al_err_t *err)
{
	ring->kms.hex_uids = false;
	if(check_signer(ring, &ring->set[0], err) < 0)
		ring->kms.hex_uids = true;
	return check_each(ring, check_signer, err);
}

int al_keyring_check_receivers(const al_keyring_t *ring, al_err_t *err)
{
	return check_each(ring, check_receiver, err);
}
