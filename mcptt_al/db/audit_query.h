/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds records of the audit. An index serves each query. */

#ifndef AL_DB_AUDIT_QUERY_H
#define AL_DB_AUDIT_QUERY_H

#include "db.h"

#define AL_AUDIT_PAGE_MAX 250

/* A text that is empty, or a number that is 0, asks for all. */
typedef struct al_audit_query
{
	al_str_t user;
	al_str_t role; /* the name of the column that has the user */
	al_str_t kind;
	al_str_t id;
	int64_t since; /* milliseconds */
	int64_t until; /* likewise; a record must have begun before it */
	int limit;
	uint64_t after; /* the seq of the last record of the page before */
	bool newest_first;
} al_audit_query_t;

/* Gives take_row the records that match, by the time at which they began. */
int al_audit_find(
		const al_audit_query_t *query, al_row_f *take_row, void *context);
/* Counts the records of the query's kind, user and times, but no call that
 * may still be running. */
int al_audit_count(const al_audit_query_t *query, uint64_t *count);

#endif
