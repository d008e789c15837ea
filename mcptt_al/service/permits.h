/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Grants and revokes permits: stores them, logs them, tells the other nodes,
 * and has the calls that rest on them checked. */

#ifndef AL_SERVICE_PERMITS_H
#define AL_SERVICE_PERMITS_H

#include "../users/permits.h"

/* Reads the stored permits, in place of those that are running. */
int al_permits_restore(void);
/* Gives the permit its id and times, and waits until it is committed. After a
 * failure it is not granted. */
int al_permit_grant(al_permit_t *permit, int64_t seconds, al_err_t *err);
/* Revokes a permit at once, and copies it. Returns 1 when that is committed, 0
 * if there is no such permit, or -1 if it holds only on this node so far. */
int al_permit_revoke(uint64_t id, al_permit_t *permit);
/* Takes over a permit's row as another node has left it. No data is no row. */
void al_permit_copy_row(al_str_t id, al_str_t data);
/* Removes the permits that have run out, in the timer process. */
void al_permits_sweep(void);

#endif
