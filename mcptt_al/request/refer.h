/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The REFER of a pre-established session (TS 24.379 11.1.6.2.2, RFC 5368). */

#ifndef AL_REQUEST_REFER_H
#define AL_REQUEST_REFER_H

#include "body.h"

/* RFC 4538. Clients disagree on which tag is which. */
typedef struct al_target_dialog
{
	al_str_t call_id; /* empty if there is no such header */
	al_str_t tags[2];
} al_target_dialog_t;

typedef struct al_refer
{
	/* The URI in a Refer-To with method=BYE; empty in any other REFER. */
	al_str_t released;
	al_target_dialog_t dialog;
	/* It names a list with entries, and so asks for a call of some kind. */
	bool is_call;
	al_list_t called; /* the entries that have another session type */
	/* A defect has kept us from reading the session type. */
	bool unread;
	/* Why no called party can be found (warning 145), or "". */
	al_err_t no_party;
	char decoded[AL_BODY_MAX + 1]; /* the escaped bodies */
} al_refer_t;

/* Adds the list that Refer-To names, and the bodies in its entry, to `body`. */
int al_refer_read(const al_message_t *message, al_refer_t *refer,
		al_body_t *body, al_err_t *err);

#endif
