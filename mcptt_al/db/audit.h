/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The audit: who listened to whom, and who was refused. */

#ifndef AL_DB_AUDIT_H
#define AL_DB_AUDIT_H

#include "../fsm/summary.h"
#include "db.h"

#define AL_AUDIT_PAGE_MAX 250

typedef enum al_audit_column
{
	AL_AUDIT_SEQ,
	AL_AUDIT_ID,
	AL_AUDIT_NODE,
	AL_AUDIT_KIND,
	AL_AUDIT_TYPE,
	AL_AUDIT_LISTENING,
	AL_AUDIT_LISTENED_TO,
	AL_AUDIT_ORIGIN,
	AL_AUDIT_BEGAN,
	AL_AUDIT_ANSWERED,
	AL_AUDIT_ENDED,
	AL_AUDIT_CAUSE,
	AL_AUDIT_ENDED_BY,
	AL_AUDIT_STATUS,
	AL_AUDIT_WARNING,
	AL_AUDIT_COLUMNS
} al_audit_column_t;

extern const char *const al_audit_columns[AL_AUDIT_COLUMNS];

typedef struct al_audit_query
{
	al_str_t user; /* either party; empty for all */
	int64_t since; /* milliseconds */
	int limit;
	uint64_t after; /* the seq of the last record of the page before, or 0 */
} al_audit_query_t;

int al_audit_init(void);

/* These write SQL for the writer. */
void al_audit_write_begun(const al_summary_t *call, al_buf_t *sql);
void al_audit_write_answered(uint64_t id, al_buf_t *sql);
/* For a call whose first writes may be lost. It changes no record that has
 * them. The time of the answer is not known any more, so it is given as
 * `began`. */
void al_audit_write_again(
		const al_summary_t *call, int64_t began, bool answered, al_buf_t *sql);
void al_audit_write_ended(const al_summary_t *call, al_buf_t *sql);

/* Past audit_refusal_rate, refusals are only counted, in one record. */
void al_audit_refusal(const al_summary_t *refused);
/* For the writer: that record, and the retention. Returns the milliseconds
 * after which it wants to be called again. */
int al_audit_maintain(void);

/* In the order in which they began. */
int al_audit_find(
		const al_audit_query_t *query, al_row_f *take_row, void *context);

#endif
