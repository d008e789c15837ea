/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Removes old records and erases the content of their events. Each purge is an
 * event itself, which says what it erased and by which rule. */

#ifndef AL_DB_RETENTION_H
#define AL_DB_RETENTION_H

#include <stdint.h>

/* Queues one purge if one is due, in the writer process. Returns the time at
 * which it should be called again. */
int64_t al_retention_work(void);

#endif
