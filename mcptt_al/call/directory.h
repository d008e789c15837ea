/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finding calls from outside: for the administrator and the script. */

#ifndef AL_CALL_DIRECTORY_H
#define AL_CALL_DIRECTORY_H

#include "../node/report.h"
#include "../policy/permit.h"
#include "../wire/message.h"

/* A private copy of what names a call. */
typedef struct al_call_entry
{
	al_summary_t summary; /* points into this entry */
	al_id_t caller;
	al_id_t callee;
	int64_t seconds;
	int64_t left; /* the seconds until it must end */
	char reason[AL_PERMIT_REASON_MAX + 1];
	bool is_session[2]; /* caller, callee: its leg is a session */
	bool live;			/* its release has not begun */
} al_call_entry_t;

typedef struct al_ids
{
	size_t count;
	size_t size;
	uint64_t *id;
	bool failed;
} al_ids_t;

/* Two users and a type, as an operator names a call. */
typedef struct al_triple
{
	al_id_t first;
	al_id_t second;
	al_type_t type;
} al_triple_t;

struct al_actor_class;

/* Reads two IDs and a type. `names` says what the users are, for the error. */
int al_triple_read(const al_str_t text[3], const char *const names[2],
		al_triple_t *triple, al_err_t *err);
extern const char *const al_release_names[2];

/* Returns the ids of all actors of a class. The caller frees `id`. */
al_ids_t al_directory_ids(const struct al_actor_class *class);
/* Copies the call that has the key. Returns false if none has, or it is
 * over. */
bool al_directory_read(uint64_t key, al_call_entry_t *entry);
/* Releases a call that has been read as the administrator, and logs that.
 * Returns false if it is ending already. */
bool al_directory_end(uint64_t id, const al_call_entry_t *entry);
/* Releases the call of that listener, talker and type as the administrator
 * (11.1.6.4.3). Returns false if there is no such call. */
bool al_directory_release(const al_triple_t *triple);
/* Tells whether a URI is of the kind in our Contact, even of a past call. */
bool al_directory_is_our_uri(al_str_t uri);
/* Tells whether this INVITE has begun a dialog, and if by the same branch. */
bool al_directory_has_invite(const al_message_t *invite, bool *same_branch);

#endif
