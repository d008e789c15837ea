/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The keys in shared memory: those of the file, and over them those of RPC. */

#ifndef AL_KEYS_KEY_STORE_H
#define AL_KEYS_KEY_STORE_H

#include "../crypto/csk.h"
#include "../crypto/protect.h"
#include "../crypto/protect_key.h"

typedef void al_xpk_f(void *context, const al_xpk_owner_t *owner,
		al_str_t mcptt_id, uint32_t id, const char *source);

/* Makes the store and loads xml_keys, before the fork. */
int al_key_store_init(void);
/* Replaces the keys of the file, all or none. Returns how many there are. */
int al_key_store_load(const char *path, al_err_t *err);
/* Stores a copy of a key given by RPC, in place of its owner's last. */
int al_key_store_set(const al_xpk_t *xpk, al_err_t *err);
/* Removes the owner's keys, if any. The file's comes back with the next
 * load. */
bool al_key_store_remove(const al_xpk_owner_t *owner);
/* Visits the keys in force, under the lock and without their secrets. */
void al_key_store_each(al_xpk_f *visit, void *context);
/* Returns the keys that are derived from an uploaded one. */
al_xml_key_t al_xml_key_of_csk(const al_csk_t *csk);
/* Returns the key that the operator has given for a client, if any. */
al_xml_key_t al_xml_key_provisioned(al_str_t impu);
/* Returns a client's uploaded key, or else its provisioned one. The member
 * `set` is false if there is neither. */
al_xml_key_t al_xml_key_of_client(al_str_t impu);
/* Notes that a client has signed with that key. For a provisioned key, this is
 * forgotten when the key is loaded or set again. */
void al_xml_key_note_signed(al_str_t impu, const al_xml_key_t *key);
/* Returns the key shared with that peer, for what `sender_psi` sends. */
al_xml_key_t al_xml_key_of_peer(al_str_t peer_psi, al_str_t sender_psi);

#endif
