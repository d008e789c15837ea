/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The keys that one KMS has issued to one identity, and the files that hold
 * them. No cause of failure quotes a key. */

#ifndef AL_MIKEY_KEYRING_H
#define AL_MIKEY_KEYRING_H

#include "../wire/uri.h"
#include "uid.h"

#define AL_KEY_SETS_MAX 32

/* The keys of one key period. */
typedef struct al_key_set
{
	int64_t period;
	uint8_t rsk[AL_SAKKE_POINT_BYTES];
	al_eccsi_pair_t signing;
} al_key_set_t;

/* It holds no pointer, so it can be copied. */
typedef struct al_keyring
{
	al_id_t owner; /* byte for byte, so neither canonical nor always a URI */
	al_kms_public_t kms;
	int count;
	al_key_set_t set[AL_KEY_SETS_MAX]; /* the oldest first */
} al_keyring_t;

/* Reads a file of mcptt-al-kms, or a folder of a KMS's XML responses, and
 * calls al_keyring_check_signers. A ring that loads has at least one set. */
int al_keyring_load(const char *path, al_keyring_t *ring, al_err_t *err);
/* Checks each signing key against the owner and the KMS. The first one shows
 * in which form the KMS takes UIDs, which no file says. */
int al_keyring_check_signers(al_keyring_t *ring, al_err_t *err);
/* Checks each decryption key too, at the cost of opening a message. */
int al_keyring_check_receivers(const al_keyring_t *ring, al_err_t *err);

/* Sets the owner, which must be 1 to 255 bytes without control characters. */
int al_keyring_set_owner(al_keyring_t *ring, al_str_t owner, al_err_t *err);
/* Adds a period's keys in place of any that it had. A full ring drops its
 * oldest. */
void al_keyring_add(al_keyring_t *ring, const al_key_set_t *set);
/* Returns a period's keys, or NULL. */
const al_key_set_t *al_keyring_find(const al_keyring_t *ring, int64_t period);
/* Returns the start of the first period without keys, from that of `now` on. */
time_t al_keyring_end(const al_keyring_t *ring, time_t now);
/* Prepares a period's decryption key, for the caller to free. Returns NULL with
 * the cause on failure. */
al_sakke_receiver_t *al_keyring_receiver_new(
		const al_keyring_t *ring, const al_key_set_t *set, al_err_t *err);

#endif
