/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The reply to a list command: filtered, in order, and cut to a page. */

#ifndef AL_RPC_PAGE_H
#define AL_RPC_PAGE_H

#include "args.h"

/* This ends the form of each list. A form may also name a column, as "type="
 * or "not_type=", to keep only the rows that have or lack a value there. */
#define AL_RPC_PAGE_FORM "user= search= limit= after= count="
#define AL_RPC_COLUMNS_MAX 12

typedef enum al_rpc_kind
{
	AL_RPC_TEXT,
	AL_RPC_ID, /* an identity, which user= may name */
	AL_RPC_NUMBER
} al_rpc_kind_t;

/* A list's columns end with one that has no name. The first gives the order,
 * and after= takes its value. */
typedef struct al_rpc_column
{
	const char *name;
	al_rpc_kind_t kind;
} al_rpc_column_t;

typedef struct al_rpc_page
{
	const al_rpc_args_t *args;
	const al_rpc_column_t *columns;
	int width;
	al_id_t wanted[AL_RPC_COLUMNS_MAX];
	al_id_t unwanted[AL_RPC_COLUMNS_MAX];
	al_id_t user;
	al_str_t search;
	al_str_t after;
	al_str_t last;	/* no row past this key can be on the page */
	uint64_t limit; /* 0 for none */
	bool only_count;
	size_t matches;
	al_str_t **rows;
	size_t count;
	size_t size;
	bool failed;
} al_rpc_page_t;

/* Reads the filters. Returns false after a fault, and then holds nothing. */
bool al_rpc_page_begin(al_rpc_page_t *page, const al_rpc_args_t *args,
		const al_rpc_column_t *columns);
/* Offers a row to a page, in any order. A cell whose s is NULL is left out of
 * the reply. */
void al_rpc_page_add(void *page, const al_str_t *row);
/* These are its two steps, for a row that is costly to fill. The first counts
 * the row, and needs only the key and the cells that can be filtered. */
bool al_rpc_page_offer(al_rpc_page_t *page, const al_str_t *row);
void al_rpc_page_keep(al_rpc_page_t *page, const al_str_t *row);
/* Sends the rows, their count or a fault, and frees the page. */
void al_rpc_page_send(al_rpc_page_t *page);
/* Frees a page that is not to be sent. */
void al_rpc_page_free(al_rpc_page_t *page);
/* Writes a time for a reply, by RFC 3339 in UTC, or nothing for 0. */
void al_rpc_write_time(uint64_t milliseconds, al_buf_t *out);

#endif
