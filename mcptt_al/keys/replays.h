/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The uploads that were accepted and are still fresh, so that none is accepted
 * twice. Each has a row, which outlives its binding and a restart. */

#ifndef AL_KEYS_REPLAYS_H
#define AL_KEYS_REPLAYS_H

#include "../crypto/csk.h"

/* Makes the list before the fork, and fills it from the database. */
int al_replays_restore(void);
/* Notes an upload that this node has accepted. Returns true if it is new, and
 * so needs a row. */
bool al_replays_add(const al_csk_origin_t *origin);
/* Writes the SQL that adds that row. */
void al_replays_write(al_csk_origin_t origin, al_buf_t *sql);
/* Notes an upload that a stored binding tells of. */
void al_replays_copy(const al_csk_origin_t *origin);
/* Tells whether that upload has been noted. */
bool al_replays_have(const al_csk_origin_t *origin);
/* Forgets some of the uploads that are too old to be accepted anyway. */
void al_replays_sweep(void);

#endif
