/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes to the database, in order and in batches, off the SIP workers. */

#ifndef AL_DB_WRITER_H
#define AL_DB_WRITER_H

#include "../util/text.h"

/* Makes the queue of writes, before the fork. */
int al_writer_init(void);
/* Queues statements, each ended by ";\n", which must bear running twice, and
 * the events of log.h among them, which are logged once. If the database
 * rejects them they are set aside, and an `owner` other than 0, a call or
 * session, is handed to a setup worker. Fails only without memory, or if `sql`
 * is full. */
int al_writer_add(const al_buf_t *sql, uint64_t owner);
/* Does the same, and also hands the call over once they are committed. */
int al_writer_add_awaited(const al_buf_t *sql, uint64_t call);
/* Queues a write whose failure alone is no reason to refuse calls. */
int al_writer_add_minor(const al_buf_t *sql);
/* Tells whether a commit has been running for longer than record_timeout. */
bool al_writer_is_stalled(void);
/* Tells whether the last commit failed, or the current one is stalled. */
bool al_writer_is_failing(void);
/* Tells whether so much is queued that optional writes should be left out. */
bool al_writer_is_behind(void);
/* Waits until all that is queued now is committed. Returns false if it is not.
 */
bool al_writer_catch_up(int milliseconds);

/* Commits one batch in the writer process, or waits that long for one. */
void al_writer_work(int milliseconds);
/* Blocks a setup worker until writes are committed or set aside. Returns their
 * owner's id, or 0 if a signal came first. */
uint64_t al_writer_take_call(bool *set_aside);
/* Commits what is left at shutdown, when the other processes have gone. */
void al_writer_finish(void);

#endif
