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

/* Makes the shared count of refusals, before the fork. */
int al_audit_init(void);

/* Writes the SQL that opens a call's record. */
void al_audit_write_begun(const al_summary_t *call, al_buf_t *sql);
/* Writes the SQL that marks the call as answered now. */
void al_audit_write_answered(uint64_t id, al_buf_t *sql);
/* Writes the SQL that restores a call's first writes, if they were lost. The
 * time of the answer is not known any more, so it is given as `began`. */
void al_audit_write_again(
		const al_summary_t *call, int64_t began, bool answered, al_buf_t *sql);
/* Writes the SQL that closes the record, with the cause. */
void al_audit_write_ended(const al_summary_t *call, al_buf_t *sql);

/* Queues a refusal's record or, past audit_refusal_rate, only counts it. */
void al_audit_refusal(const al_summary_t *refused);
/* Records the count of refusals left out, and prunes the audit, in the writer
 * process. Returns the milliseconds until it should be called again. */
int al_audit_maintain(void);

/* Gives take_row the records that match, in the order in which they began. */
int al_audit_find(
		const al_audit_query_t *query, al_row_f *take_row, void *context);

#endif
