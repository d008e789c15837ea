/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The audit: who listened to whom, and who was refused. Each write to it brings
 * its event for the log, from which a verifier rebuilds the record. */

#ifndef AL_DB_AUDIT_H
#define AL_DB_AUDIT_H

#include "../fsm/summary.h"
#include "db.h"

/* Holds any one of the writes below. */
#define AL_AUDIT_WRITE_SIZE (40 * 1024)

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
	/* The rest came with version 2 of the table. */
	AL_AUDIT_LISTENING_DEVICE,
	AL_AUDIT_LISTENED_TO_DEVICE,
	AL_AUDIT_AUDIO_TO,
	AL_AUDIT_PERMIT,
	AL_AUDIT_REASON,
	AL_AUDIT_AUTHORISER,
	AL_AUDIT_REFERENCE,
	AL_AUDIT_COLUMNS
} al_audit_column_t;

extern const char *const al_audit_columns[AL_AUDIT_COLUMNS];

/* Writes the SQL that opens a call's record. */
void al_audit_write_begun(const al_summary_t *call, al_buf_t *sql);
/* Writes the SQL that marks the call as answered now. */
void al_audit_write_answered(const al_summary_t *call, al_buf_t *sql);
/* Writes the SQL that notes a party's new audio address. */
void al_audit_write_moved(
		uint64_t id, bool talker, const al_endpoint_t *to, al_buf_t *sql);
/* Writes the SQL that restores a call's first writes, if they were lost. The
 * time of the answer is not known any more, so it is given as `began`. */
void al_audit_write_again(
		const al_summary_t *call, int64_t began, bool answered, al_buf_t *sql);
/* Writes the SQL that closes the record, with the cause. */
void al_audit_write_ended(const al_summary_t *call, al_buf_t *sql);
/* Writes the SQL of a refusal's whole record. */
void al_audit_write_refusal(const al_summary_t *refused, int64_t began,
		int64_t ended, al_buf_t *sql);

/* Logs that an administrator has released the call of that id, or else that
 * many calls of other nodes. The parties are empty if all calls were meant. */
void al_audit_log_release(
		uint64_t id, int calls, al_str_t listener, al_str_t talker);

#endif
