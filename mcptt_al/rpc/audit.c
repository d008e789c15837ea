/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading the audit. */

#include <time.h>

#include "../db/audit.h"
#include "../db/audit_query.h"
#include "../db/writer.h"
#include "../sip/message.h"
#include "rpc.h"

#define PAGE_DEFAULT 100
#define CATCH_UP_MS 1000


/* Writes the time by RFC 3339 in UTC, or nothing for 0. */
static void write_time(uint64_t milliseconds, al_buf_t *out)
{
	time_t seconds = (time_t)(milliseconds / 1000);
	char text[32];
	struct tm parts;

	if(milliseconds && gmtime_r(&seconds, &parts)
			&& strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%S", &parts))
		al_buf_printf(out, "%s.%03dZ", text, (int)(milliseconds % 1000));
}

static int add_value(
		rpc_t *rpc, void *item, al_audit_column_t column, al_str_t value)
{
	char *name = (char *)al_audit_columns[column];
	str text = al_kamailio_str(value.len > 0 ? value : AL_STR(""));
	uint64_t number = 0;
	AL_BUF(stamp, 64);

	(void)al_str_number(value, &number);
	if(column == AL_AUDIT_SEQ || column == AL_AUDIT_STATUS)
		return rpc->struct_add(item, "d", name, (int)number);
	if(column < AL_AUDIT_BEGAN || column > AL_AUDIT_ENDED)
		return rpc->struct_add(item, "S", name, &text);
	write_time(number, &stamp);
	return rpc->struct_add(item, "s", name, stamp.s);
}

static void add_record(void *context, const al_str_t *row)
{
	al_rpc_listing_t *listing = context;
	void *item = NULL;

	listing->failed =
			listing->failed || listing->rpc->add(listing->ctx, "{", &item) < 0;
	for(int i = 0; i < AL_AUDIT_COLUMNS && !listing->failed; i++)
		listing->failed = add_value(listing->rpc, item, i, row[i]) < 0;
}

static bool read_query(
		const al_rpc_args_t *args, al_id_t *user, al_audit_query_t *query)
{
	al_str_t text = al_rpc_text(args, "user");
	uint64_t since = 0;
	uint64_t limit = PAGE_DEFAULT;

	al_id_set(user, AL_STR_NONE);
	if(text.len > 0 && !al_str_is(text, "*")
			&& !al_rpc_id(args, "user", "the MCPTT ID", user))
		return false;
	if(!al_rpc_number(args, "since", "since (seconds from 1970)", 0, &since)
			|| !al_rpc_number(args, "limit", "the limit", 1, &limit)
			|| !al_rpc_number(
					args, "after", "after (a record's seq)", 0, &query->after))
		return false;
	query->user = al_id_str(user);
	query->since = (int64_t)since * 1000;
	query->limit = limit < AL_AUDIT_PAGE_MAX ? (int)limit : AL_AUDIT_PAGE_MAX;
	return true;
}

void al_rpc_audit(rpc_t *rpc, void *ctx)
{
	al_rpc_listing_t listing = {rpc, ctx, false};
	al_audit_query_t query = {0};
	al_rpc_args_t args;
	al_id_t user;

	if(!al_rpc_read(rpc, ctx, "user? since? limit? after?", &args)
			|| !read_query(&args, &user, &query))
		return;
	al_writer_catch_up(CATCH_UP_MS);
	/* Waiting for it would hold up the RPC process, and so the releases. */
	if(al_writer_is_stalled()
			|| al_audit_find(&query, add_record, &listing) < 0)
		rpc->fault(ctx, 500, "the database cannot be read");
	else if(listing.failed)
		rpc->fault(ctx, 500,
				"the page does not fit in the reply: lower the limit");
}
