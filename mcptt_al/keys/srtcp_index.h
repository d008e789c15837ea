/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The SRTCP indexes that this node has sent and received under each key. A key
 * outlasts its calls, so this cannot be kept in a leg. */

#ifndef AL_KEYS_SRTCP_INDEX_H
#define AL_KEYS_SRTCP_INDEX_H

#include "../crypto/srtcp.h"

/* Reserves this run's range of indexes in the database, before the fork. */
int al_srtcp_index_init(void);
/* Returns an index that no node has sent under that key, or 0 if this run has
 * none left. */
uint32_t al_srtcp_index_take(const al_srtcp_key_t *key);
/* Tells whether enough indexes are left for one more call. */
bool al_srtcp_index_has_room(const al_srtcp_key_t *key);

/* Tells whether an authentic packet is one of ours, has come before, or was
 * made for another leg. `asked` is the SSRC that this leg's SDP asks for. */
bool al_srtcp_index_is_replay(const al_srtcp_key_t *key,
		const al_srtcp_label_t *label, uint32_t asked);
/* Notes a packet that has been accepted. */
void al_srtcp_index_note(const al_srtcp_key_t *key,
		const al_srtcp_label_t *label, uint32_t asked);

#endif
