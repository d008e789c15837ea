/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes to the database, in order and in batches, off the SIP workers. */

#ifndef AL_STORE_JOURNAL_H
#define AL_STORE_JOURNAL_H

#include "../wire/text.h"

int al_journal_init(void);
/* Queues statements, each on a line of its own and ended by ";\n". They may run
 * twice, so they must bear that. `waiter`, unless 0, is handed to a setup
 * worker when they have been committed. Fails only without memory, or if `sql`
 * is full. */
int al_journal_add(const al_buf_t *sql, uint64_t waiter);
/* Whether the last attempt to write failed, or is taking too long. */
bool al_journal_is_failing(void);
/* The latter alone. */
bool al_journal_is_stalled(void);
/* Whether calls come faster than busy_rate, so that commits are spaced. */
bool al_journal_is_busy(void);
/* Makes it so, for a moment. */
void al_journal_expect_rush(void);
/* For a lead: makes the next of those commits if it can go to the spool, or
 * else has the writer make it now. */
void al_journal_hurry(void);
/* Whether so much is queued that what can be spared should be. */
bool al_journal_is_crowded(void);
/* The writes that are not yet on disk, and those that are only in the spool. */
long al_journal_backlog(void);
/* How many writes a call has had to wait for, since start-up. */
int64_t al_journal_awaited(void);
long al_journal_spooled(void);
/* Waits until all that is queued now is in the database. False if it is not.
 */
bool al_journal_catch_up(int milliseconds);

/* For the writer: writes one batch, or waits that long for one. */
void al_journal_work(int milliseconds);
/* At shutdown, when the other processes have gone. */
void al_journal_finish(void);

#endif
