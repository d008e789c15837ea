/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The server's MIKEY-SAKKE keys, from kms_keys. They are in shared memory, and
 * each process that uses them keeps a copy. */

#ifndef AL_KEYS_KMS_STORE_H
#define AL_KEYS_KMS_STORE_H

#include "../mikey/exchange.h"

/* Makes the store and loads kms_keys, before the fork. */
int al_kms_store_init(void);
/* Reads and checks the keys that kms_keys names, and changes nothing. */
int al_kms_store_read(al_keyring_t *ring, al_err_t *err);
/* Puts such keys in force, and wipes `ring`. */
void al_kms_store_set(al_keyring_t *ring);
/* Tells whether kms_keys is set. */
bool al_kms_store_is_used(void);
/* Returns this process's copy of the keys, or NULL if kms_keys is not set. The
 * next call may change the copy. */
const al_keyring_t *al_kms_store_keyring(void);
/* Opens a verified message with the copy that al_kms_store_keyring returned
 * last. This takes tens of milliseconds, so it is not for a SIP worker. The
 * process keeps the prepared key. */
int al_kms_store_open(const al_mikey_t *message,
		const al_mikey_address_t *address, uint8_t key[AL_SAKKE_SSV_BYTES],
		al_err_t *err);
/* Logs, at most once an hour, that the keys run out within a week. */
void al_kms_store_warn(void);

#endif
