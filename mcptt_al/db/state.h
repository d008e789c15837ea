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

/* These write SQL for the writer. `data` is from al_fields_t. */
void al_state_write_put(al_row_owner_t owner, const char *kind, al_str_t id,
		const al_buf_t *data, al_buf_t *sql);
/* The same, unless PostgreSQL's clock has passed `deadline`. 0 is never. */
void al_state_write_put_by(int64_t deadline, al_row_owner_t owner,
		const char *kind, al_str_t id, const al_buf_t *data, al_buf_t *sql);
void al_state_write_drop(
		al_row_owner_t owner, const char *kind, al_str_t id, al_buf_t *sql);
/* Only if the row still has this value in a field other than its first. */
void al_state_write_drop_if(al_row_owner_t owner, const char *kind, al_str_t id,
		const char *field, int64_t value, al_buf_t *sql);

/* `cause` is why the audit says that the call of this id has ended, if it has.
 */
typedef int al_restore_f(al_str_t id, al_fields_t *fields, al_str_t cause);
/* Stops at the first row that `restore` fails on, and names it. */
int al_state_load(
		al_row_owner_t owner, const char *kind, al_restore_f *restore);

#endif
