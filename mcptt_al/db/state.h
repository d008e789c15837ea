/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What must outlive a restart: bindings, sessions, calls and one secret. */

#ifndef AL_DB_STATE_H
#define AL_DB_STATE_H

#include "../wire/fields.h"

#define AL_STATE_SIZE (96 * 1024)
#define AL_STATE_ID_MAX 255

typedef enum al_row_owner
{
	AL_OF_THIS_NODE,
	/* The rest are for a cluster. */
	AL_OF_ALL_NODES,
	AL_OF_ANY_NODE,	 /* not for a put */
	AL_OF_LOST_NODES /* that this node has taken over; likewise */
} al_row_owner_t;

/* Writes the SQL that adds or replaces a row. `data` is from al_fields_t. */
void al_state_write_put(al_row_owner_t owner, const char *kind, al_str_t id,
		const al_buf_t *data, al_buf_t *sql);
/* Writes a put that is void after `deadline` by PostgreSQL's clock, unless
 * 0. */
void al_state_write_put_by(int64_t deadline, al_row_owner_t owner,
		const char *kind, al_str_t id, const al_buf_t *data, al_buf_t *sql);
/* Writes the SQL that deletes a row. */
void al_state_write_drop(
		al_row_owner_t owner, const char *kind, al_str_t id, al_buf_t *sql);
/* Writes a drop that holds only while a field, not the first, has this
 * value. */
void al_state_write_drop_if(al_row_owner_t owner, const char *kind, al_str_t id,
		const char *field, int64_t value, al_buf_t *sql);
/* Writes a change to a row on the same condition, or its drop if `data` is
 * NULL. It waits for a row that is locked. */
void al_state_write_amend(al_row_owner_t owner, const char *kind, al_str_t id,
		const char *field, int64_t value, const al_buf_t *data, al_buf_t *sql);

/* Returns 1 if the row exists, 0 if not, or -1 if the database fails. */
int al_state_has(al_row_owner_t owner, const char *kind, al_str_t id);

/* `cause` is why the audit says that the call of this id has ended, if it has.
 */
typedef int al_restore_f(al_str_t id, al_fields_t *fields, al_str_t cause);
/* Passes each row of a kind to `restore`. Stops at, and logs, one that
 * fails. */
int al_state_load(
		al_row_owner_t owner, const char *kind, al_restore_f *restore);

#endif
