/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Resource lists (RFC 4826, RFC 5366). */

#ifndef AL_DOCUMENT_RESOURCE_LIST_H
#define AL_DOCUMENT_RESOURCE_LIST_H

#include "../wire/uri.h"

typedef struct al_list
{
	/* Every entry, entry-ref and external, in lists at any depth. */
	int count;
	/* The identities of the first entries; len 0 where there is no uri. */
	al_id_t entry[AL_LIST_ENTRIES_MAX];
} al_list_t;

typedef void al_list_visit_f(al_str_t uri, void *context);

/* Adds one document to `list`, whose count starts at 0. */
int al_list_read(al_str_t xml, al_list_t *list, al_err_t *err);
/* Counts a document's entries, and writes the first one's uri as it stands. */
int al_list_read_uri(al_str_t xml, int *count, al_buf_t *uri, al_err_t *err);
/* Passes the uri of each of the first entries to `visit`, as it stands. */
int al_list_visit(
		al_str_t xml, al_list_visit_f *visit, void *context, al_err_t *err);
/* Writes a list of one entry. Sets out->full on any failure. */
void al_list_write(al_buf_t *out, al_str_t id);

#endif
