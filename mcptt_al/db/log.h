/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Events for mcptt_al_log. An event is written into a buffer of SQL, between
 * its statements, and is committed with them. Such a buffer must go to
 * al_writer_add, as only the writer can give the event its place in the log. */

#ifndef AL_DB_LOG_H
#define AL_DB_LOG_H

#include "../util/text.h"

#define AL_LOG_ACTOR_MAX 255
/* An event takes this many bytes, and six for each byte of its texts. */
#define AL_LOG_EVENT_SIZE (512 + 6 * AL_LOG_ACTOR_MAX)

/* An event as it lies in the buffer. */
typedef struct al_log_event
{
	al_str_t at;
	al_str_t kind;
	al_str_t record;
	al_str_t content; /* it starts with the salt, and lacks the last brace */
} al_log_event_t;

/* Sets on whose behalf this process acts from now on. The name may be empty. */
void al_log_act_for(al_str_t name);

/* Begins an event, which names on whose behalf the process acts. */
void al_log_begin(al_buf_t *sql, const char *kind);
/* Begins an event about the audit record of that id, and names nobody: any
 * process may be the one that carries a call on. */
void al_log_begin_record(al_buf_t *sql, const char *kind, uint64_t id);
/* Adds on whose behalf the process acts, if on anyone's. */
void al_log_actor(al_buf_t *sql);
/* Adds the name of a member, whose value the caller then writes as JSON. */
void al_log_name(al_buf_t *sql, const char *name);
/* Adds a member whose value is any UTF-8. */
void al_log_text(al_buf_t *sql, const char *name, al_str_t value);
/* Adds a member whose value is a number. */
void al_log_number(al_buf_t *sql, const char *name, int64_t value);
/* Ends the event. */
void al_log_end(al_buf_t *sql);

/* Takes off *rest the statements up to an event, and that event. Returns false
 * if no event follows them. */
bool al_log_take(al_str_t *rest, al_str_t *statements, al_log_event_t *event);

#endif
