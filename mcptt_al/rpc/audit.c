/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading the audit. */

#include "../db/audit.h"
#include "../db/audit_query.h"
#include "../db/log.h"
#include "../db/writer.h"
#include "../sip/message.h"
#include "rpc.h"

#define PAGE_DEFAULT 100
#define CATCH_UP_MS 1000
/* A larger reply than 128 KiB does not fit a datagram, and is lost unsaid. */
#define PAGE_BYTES (120 * 1024)
/* What jsonrpcs puts around a name and its value, and what a time grows by. */
#define FIELD_BYTES 11
#define TIMES_BYTES 33
#define BOUNDS_MAX 400
#define UNREADABLE "the database cannot be read"

typedef struct page
{
	al_rpc_listing_t listing;
	bool terse; /* it leaves out the newer fields that are empty */
	int bytes;
} page_t;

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
	al_rpc_write_time(number, &stamp);
	return rpc->struct_add(item, "s", name, stamp.s);
}

static bool is_shown(const page_t *page, int column, const al_str_t *row)
{
	return !page->terse || column < AL_AUDIT_LISTENING_DEVICE
		   || row[column].len > 0;
}

static int size_in_json(const page_t *page, const al_str_t *row)
{
	int size = TIMES_BYTES;

	for(int i = 0; i < AL_AUDIT_COLUMNS; i++) {
		if(!is_shown(page, i, row))
			continue;
		size += al_str(al_audit_columns[i]).len + row[i].len + FIELD_BYTES;
		for(int n = 0; n < row[i].len; n++)
			if(al_is_control(row[i].s[n]))
				size += 5;
			else
				size += row[i].s[n] == '"' || row[i].s[n] == '\\';
	}
	return size;
}

static void add_record(void *context, const al_str_t *row)
{
	page_t *page = context;
	al_rpc_listing_t *listing = &page->listing;
	bool is_first = page->bytes == 0;
	void *item = NULL;

	page->bytes += size_in_json(page, row);
	if(page->bytes > PAGE_BYTES && !is_first)
		return;
	listing->failed =
			listing->failed || listing->rpc->add(listing->ctx, "{", &item) < 0;
	for(int i = 0; i < AL_AUDIT_COLUMNS && !listing->failed; i++)
		listing->failed = is_shown(page, i, row)
						  && add_value(listing->rpc, item, i, row[i]) < 0;
}

/* Gives the word as it is spelt here, or nothing if it was not given. */
static bool read_choice(const al_rpc_args_t *args, const char *name,
		const char *one, const char *other, al_str_t *choice)
{
	al_str_t text = al_rpc_text(args, name);

	*choice = text.s ? al_str(al_str_is(text, one) ? one : other) : text;
	if(!text.s || al_str_is(text, choice->s))
		return true;
	args->rpc->fault(args->ctx, 400, "%s must be %s or %s", name, one, other);
	return false;
}

static bool read_party(
		const al_rpc_args_t *args, al_id_t *user, al_audit_query_t *query)
{
	al_str_t text = al_rpc_text(args, "user");

	al_id_set(user, AL_STR_NONE);
	if(text.len > 0 && !al_str_is(text, "*")
			&& !al_rpc_id(args, "user", "the MCPTT ID", user))
		return false;
	query->user = al_id_str(user);
	return read_choice(args, "role", "listening", "listened_to", &query->role);
}

static bool read_query(const al_rpc_args_t *args, al_audit_query_t *query)
{
	uint64_t since = 0;
	uint64_t until = 0;
	uint64_t limit = PAGE_DEFAULT;
	al_str_t order;

	if(!al_rpc_number(args, "since", "since (seconds from 1970)", 0, &since)
			|| !al_rpc_number(
					args, "until", "until (seconds from 1970)", 1, &until)
			|| !al_rpc_number(args, "limit", "the limit", 1, &limit)
			|| !al_rpc_number(
					args, "after", "after (a record's seq)", 0, &query->after)
			|| !read_choice(args, "kind", "call", "refusal", &query->kind)
			|| !read_choice(args, "order", "oldest", "newest", &order))
		return false;
	query->id = al_rpc_text(args, "id");
	if(query->id.s && !al_id_from_hex(query->id)) {
		args->rpc->fault(
				args->ctx, 400, "the id must be 16 hexadecimal digits");
		return false;
	}
	query->since = (int64_t)since * 1000;
	query->until = (int64_t)until * 1000;
	query->limit = limit < AL_AUDIT_PAGE_MAX ? (int)limit : AL_AUDIT_PAGE_MAX;
	query->newest_first = al_str_is(order, "newest");
	return true;
}

static void log_if_given(al_buf_t *sql, const char *name, al_str_t value)
{
	if(value.len > 0)
		al_log_text(sql, name, value);
}

/* Logs the reading, and lets the writes so far reach the database. */
static bool begin_reading(const al_audit_query_t *query, const char *what)
{
	AL_BUF(sql, AL_LOG_EVENT_SIZE + 6 * AL_ID_MAX + 512);

	al_log_begin(&sql, "read");
	al_log_text(&sql, "what", al_str(what));
	log_if_given(&sql, "user", query->user);
	log_if_given(&sql, "role", query->role);
	log_if_given(&sql, "kind", query->kind);
	log_if_given(&sql, "id", query->id);
	al_log_number(&sql, "since", query->since);
	al_log_number(&sql, "until", query->until);
	if(query->limit) {
		al_log_number(&sql, "limit", query->limit);
		al_log_number(&sql, "after", (int64_t)query->after);
		al_log_text(&sql, "order",
				al_str(query->newest_first ? "newest" : "oldest"));
	}
	al_log_end(&sql);
	if(al_writer_is_behind() || al_writer_add(&sql, 0) < 0)
		return false;
	al_writer_catch_up(CATCH_UP_MS);
	/* Waiting for it would hold up the RPC process, and so the releases. */
	return !al_writer_is_stalled();
}

void al_rpc_audit(rpc_t *rpc, void *ctx)
{
	page_t page = {.listing = {rpc, ctx, false}};
	al_audit_query_t query = {0};
	al_rpc_args_t args;
	al_id_t user;

	if(!al_rpc_read(rpc, ctx,
			   "user? since? limit? after? role= kind= id= until= order=",
			   &args)
			|| !read_party(&args, &user, &query) || !read_query(&args, &query))
		return;
	page.terse = query.limit > PAGE_DEFAULT;
	if(!begin_reading(&query, "records")
			|| al_audit_find(&query, add_record, &page) < 0)
		rpc->fault(ctx, 500, UNREADABLE);
	else if(page.listing.failed)
		rpc->fault(ctx, 500,
				"the page does not fit in the reply: lower the limit");
}

/* Returns their number, or 0 unless they are rising times. */
static int read_bounds(al_str_t text, int64_t bounds[BOUNDS_MAX])
{
	int count = 0;

	for(; text.len > 0; count++) {
		uint64_t seconds;

		if(count == BOUNDS_MAX
				|| !al_str_number(al_str_cut(&text, ','), &seconds)
				|| seconds > UINT32_MAX)
			return 0;
		bounds[count] = (int64_t)seconds * 1000;
		if(count > 0 && bounds[count] <= bounds[count - 1])
			return 0;
	}
	return count;
}

static int add_counts(rpc_t *rpc, void *ctx, al_audit_query_t *query)
{
	uint64_t calls;
	uint64_t refusals;
	void *item;

	query->kind = AL_STR("call");
	if(al_audit_count(query, &calls) < 0)
		return -1;
	query->kind = AL_STR("refusal");
	if(al_audit_count(query, &refusals) < 0 || rpc->add(ctx, "{", &item) < 0)
		return -1;
	return rpc->struct_add(item, "udd", "since",
			(unsigned)(query->since / 1000), "calls", (int)calls, "refusals",
			(int)refusals);
}

void al_rpc_audit_counts(rpc_t *rpc, void *ctx)
{
	al_audit_query_t query = {0};
	int64_t bounds[BOUNDS_MAX];
	al_rpc_args_t args;
	al_id_t user;
	bool failed;
	int count;

	if(!al_rpc_read(rpc, ctx, "bounds? user= role=", &args)
			|| !read_party(&args, &user, &query))
		return;
	count = read_bounds(al_rpc_text(&args, "bounds"), bounds);
	if(count < 2) {
		rpc->fault(ctx, 400,
				"bounds must be 2 to %d rising times in seconds from 1970, "
				"with commas between",
				BOUNDS_MAX);
		return;
	}
	query.since = bounds[0];
	query.until = bounds[count - 1];
	failed = !begin_reading(&query, "counts");
	for(int i = 1; i < count && !failed; i++) {
		query.since = bounds[i - 1];
		query.until = bounds[i];
		failed = add_counts(rpc, ctx, &query) < 0;
	}
	if(failed)
		rpc->fault(ctx, 500, UNREADABLE);
}
