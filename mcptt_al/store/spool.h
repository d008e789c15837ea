/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A file beside an SQLite database, which takes a busy server's commits at one
 * synced write each. The writer moves them to the database in large batches. */

#ifndef AL_STORE_SPOOL_H
#define AL_STORE_SPOOL_H

#include "../wire/text.h"

/* Moves what the last run has left, before anything else reads the database. */
int al_spool_init(void);
/* At shutdown, when the other processes have gone. Removes the file. */
int al_spool_finish(void);

/* How often damage has cost it writes, since and at start-up. */
int al_spool_losses(void);

bool al_spool_has_room(void);
/* For one process at a time, if there is room: it fills the buffer that the
 * first function gives, and hands it to the second. */
al_buf_t al_spool_batch(void);
int al_spool_append(const al_buf_t *batch, int writes);

/* The rest is for the writer. Each call does a short step of making the file.
 */
void al_spool_prepare(void);
/* When al_spool_move is next due, or 0 if it has nothing to do. */
int64_t al_spool_due(void);
/* Adds the number of writes that it has moved to *moved. */
int al_spool_move(uint64_t *moved);
/* The same while nobody can append. It must succeed before any write goes
 * straight to the database. */
int al_spool_empty(uint64_t *moved);

#endif
