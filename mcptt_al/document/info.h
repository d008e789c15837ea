/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The mcptt-info body (TS 24.379 F.1). */

#ifndef AL_DOCUMENT_INFO_H
#define AL_DOCUMENT_INFO_H

#include "../wire/uri.h"

#define AL_REASON_SIZE 128

typedef enum al_type
{
	AL_TYPE_NONE,
	AL_TYPE_REMOTE_INIT,
	AL_TYPE_LOCAL_INIT
} al_type_t;

typedef enum al_reason
{
	AL_REASON_NONE,
	AL_REASON_ADMINISTRATOR,
	AL_REASON_EXPIRY,
	AL_REASON_CALL_TO_TALKER,
	AL_REASON_CALL_BY_TALKER
} al_reason_t;

typedef enum al_session_type
{
	AL_SESSION_NONE,
	AL_SESSION_AMBIENT,
	AL_SESSION_OTHER
} al_session_type_t;

typedef struct al_info
{
	al_session_type_t session_type;
	bool has_type; /* an <ambient-listening-type> is there, known or not */
	al_type_t type;
	al_reason_t reason; /* AL_REASON_NONE also for one that we do not know */
	char reason_text[AL_REASON_SIZE]; /* as written; empty if it is too long */
	al_id_t request_uri;
	al_id_t calling_user_id;
	/* The reader's own: hashes of the values so far, so that two which we do
	 * not know can still disagree. */
	struct
	{
		uint64_t session_type;
		uint64_t type;
		uint64_t reason;
	} seen;
} al_info_t;

/* Returns the type's name on the wire, or "" for AL_TYPE_NONE. */
const char *al_type_name(al_type_t type);
/* Returns the type of that name, or AL_TYPE_NONE. */
al_type_t al_type_read(al_str_t text);
/* Returns the reason's name on the wire, or "" for AL_REASON_NONE. */
const char *al_reason_name(al_reason_t reason);

/* Adds one document to `info`, which starts zeroed. Fails when two elements
 * disagree, in this document or with an earlier one. An empty identity element
 * counts as absent. Whatever a lenient client could take for an ambient call
 * sets AL_SESSION_AMBIENT or has_type, or fails. */
int al_info_read(al_str_t xml, al_info_t *info, al_err_t *err);
/* Reads as al_info_read does, but only the session type and the ambient type.
 * The other elements may be wrong, or still encrypted. */
int al_info_read_subject(al_str_t xml, al_info_t *info, al_err_t *err);
/* Writes the members that are set, in the schema's form and order. Sets
 * out->full on any failure. */
void al_info_write(al_buf_t *out, const al_info_t *info);
/* Writes a document that holds only this <release-reason>. */
void al_info_write_reason(al_buf_t *out, const char *reason);

#endif
