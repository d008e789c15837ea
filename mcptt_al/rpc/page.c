/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <limits.h>
#include <stdlib.h>
#include <time.h>

#include "../sip/message.h"
#include "page.h"

/* Kamailio's transports lose a reply above about 128 KiB. */
#define PAGE_BYTES 60000
/* What JSON with pretty_format puts around a cell. */
#define CELL_BYTES 12

static bool read_filter(const al_rpc_args_t *args, const char *prefix,
		const al_rpc_column_t *column, al_id_t *filter)
{
	al_str_t text;
	AL_BUF(name, 64);

	al_buf_printf(&name, "%s%s", prefix, column->name);
	if(column->kind == AL_RPC_ID)
		return al_rpc_id(args, name.s, name.s, filter);
	text = al_rpc_text(args, name.s);
	al_id_set(filter, text);
	if(text.s && filter->len == 0) {
		args->rpc->fault(args->ctx, 400, "%s is empty or too long", name.s);
		return false;
	}
	return column->kind != AL_RPC_NUMBER
		   || al_rpc_number(args, name.s, name.s, 0, &(uint64_t){0});
}

bool al_rpc_page_begin(al_rpc_page_t *page, const al_rpc_args_t *args,
		const al_rpc_column_t *columns)
{
	al_str_t count = al_rpc_text(args, "count");

	*page = (al_rpc_page_t){.args = args,
			.columns = columns,
			.search = al_rpc_text(args, "search"),
			.after = al_rpc_text(args, "after"),
			.only_count = al_str_is(count, "yes")};
	if(count.s && !page->only_count) {
		args->rpc->fault(args->ctx, 400, "count can only be yes");
		return false;
	}
	for(int i = 0; i < AL_RPC_COLUMNS_MAX && columns[i].name;
			i++, page->width++)
		if(!read_filter(args, "", &columns[i], &page->wanted[i])
				|| !read_filter(args, "not_", &columns[i], &page->unwanted[i]))
			return false;
	return al_rpc_id(args, "user", "user", &page->user)
		   && al_rpc_number(args, "limit", "the limit", 1, &page->limit);
}

static bool has_part(al_str_t text, al_str_t part)
{
	for(int at = 0; at + part.len <= text.len; at++)
		if(al_lower(text.s[at]) == al_lower(part.s[0])
				&& al_str_starts_with(al_str_skip(text, at), part))
			return true;
	return false;
}

static bool is_named(const al_id_t *filter, al_str_t cell)
{
	return filter->len > 0 && al_str_eq(al_id_str(filter), cell);
}

static bool passes_filters(const al_rpc_page_t *page, const al_str_t *row)
{
	bool has_user = page->user.len == 0;
	bool found = page->search.len == 0;

	for(int i = 0; i < page->width; i++) {
		al_rpc_kind_t kind = page->columns[i].kind;

		if((page->wanted[i].len > 0 && !is_named(&page->wanted[i], row[i]))
				|| is_named(&page->unwanted[i], row[i]))
			return false;
		has_user = has_user
				   || (kind == AL_RPC_ID && is_named(&page->user, row[i]));
		found = found
				|| (kind != AL_RPC_NUMBER && has_part(row[i], page->search));
	}
	return has_user && found;
}

static int compare_keys(al_str_t a, al_str_t b)
{
	int shorter = a.len < b.len ? a.len : b.len;
	int order = shorter > 0 ? memcmp(a.s, b.s, (size_t)shorter) : 0;

	return order ? order : a.len - b.len;
}

static int compare_rows(const void *a, const void *b)
{
	return compare_keys(**(al_str_t *const *)a, **(al_str_t *const *)b);
}

/* Rows with one key stay together, or after= would skip some of them. */
static void cut_after(al_rpc_page_t *page, size_t count)
{
	page->last = page->rows[count - 1][0];
	while(compare_keys(page->rows[page->count - 1][0], page->last) > 0)
		free(page->rows[--page->count]);
}

static void sort_and_cut(al_rpc_page_t *page)
{
	if(page->count > 1)
		qsort(page->rows, page->count, sizeof(al_str_t *), compare_rows);
	if(page->limit && page->count >= page->limit)
		cut_after(page, page->limit);
}

bool al_rpc_page_offer(al_rpc_page_t *page, const al_str_t *row)
{
	if(!passes_filters(page, row))
		return false;
	page->matches++;
	return !page->only_count && compare_keys(row[0], page->after) > 0
		   && (!page->last.s || compare_keys(row[0], page->last) <= 0);
}

static al_str_t *copy_row(const al_str_t *row, int width)
{
	size_t size = (size_t)width * sizeof(*row);
	al_str_t *copy;
	char *text;

	for(int i = 0; i < width; i++)
		size += (size_t)row[i].len + 1;
	copy = calloc(1, size + 1);
	text = copy ? (char *)&copy[width] : NULL;
	for(int i = 0; copy && i < width; text += row[i++].len + 1)
		if(row[i].s)
			copy[i] = (al_str_t){
					memcpy(text, row[i].s, (size_t)row[i].len), row[i].len};
	return copy;
}

static bool make_room(al_rpc_page_t *page)
{
	size_t size = page->size * 2 + 256;
	al_str_t **larger;

	if(page->count < page->size)
		return true;
	larger = realloc(page->rows, size * sizeof(al_str_t *));
	if(!larger)
		return false;
	page->rows = larger;
	page->size = size;
	return true;
}

void al_rpc_page_keep(al_rpc_page_t *page, const al_str_t *row)
{
	al_str_t *copy = make_room(page) ? copy_row(row, page->width) : NULL;

	if(!copy) {
		page->failed = true;
		return;
	}
	page->rows[page->count++] = copy;
	if(page->limit && page->count >= 2 * page->limit)
		sort_and_cut(page);
}

void al_rpc_page_add(void *page, const al_str_t *row)
{
	if(al_rpc_page_offer(page, row))
		al_rpc_page_keep(page, row);
}

static size_t size_in_json(char byte)
{
	if(al_is_control(byte))
		return sizeof("\\u0000") - 1;
	return byte == '"' || byte == '\\' ? 2 : 1;
}

static size_t reply_size(const al_rpc_page_t *page, const al_str_t *row)
{
	size_t size = 0;

	for(int i = 0; i < page->width; i++) {
		if(!row[i].s)
			continue;
		size += strlen(page->columns[i].name) + CELL_BYTES;
		for(int at = 0; at < row[i].len; at++)
			size += size_in_json(row[i].s[at]);
	}
	return size;
}

static void cut_to_fit(al_rpc_page_t *page)
{
	size_t size = 0;
	size_t count = 0;

	while(count < page->count && size < PAGE_BYTES)
		size += reply_size(page, page->rows[count++]);
	if(count > 0)
		cut_after(page, count);
}

static int send_row(const al_rpc_page_t *page, const al_str_t *row)
{
	rpc_t *rpc = page->args->rpc;
	void *item;
	int result = rpc->add(page->args->ctx, "{", &item);

	for(int i = 0; i < page->width && result >= 0; i++) {
		char *name = (char *)page->columns[i].name;
		str text = al_kamailio_str(row[i]);
		uint64_t number = 0;

		if(!row[i].s)
			continue;
		(void)al_str_number(row[i], &number);
		result = page->columns[i].kind == AL_RPC_NUMBER
						 ? rpc->struct_add(item, "d", name,
								 number < INT_MAX ? (int)number : INT_MAX)
						 : rpc->struct_add(item, "S", name, &text);
	}
	return result;
}

void al_rpc_page_send(al_rpc_page_t *page)
{
	rpc_t *rpc = page->args->rpc;
	void *ctx = page->args->ctx;
	void *item;

	sort_and_cut(page);
	if(page->limit)
		cut_to_fit(page);
	for(size_t i = 0; i < page->count && !page->failed; i++)
		page->failed = send_row(page, page->rows[i]) < 0;
	if(page->failed)
		rpc->fault(ctx, 500,
				"the list does not fit in the reply: use limit= and after=");
	else if(page->only_count && rpc->add(ctx, "{", &item) == 0)
		rpc->struct_add(item, "d", "count", (int)page->matches);
	al_rpc_page_free(page);
}

void al_rpc_write_time(uint64_t milliseconds, al_buf_t *out)
{
	time_t seconds = (time_t)(milliseconds / 1000);
	char text[32];
	struct tm parts;

	if(milliseconds && gmtime_r(&seconds, &parts)
			&& strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%S", &parts))
		al_buf_printf(out, "%s.%03dZ", text, (int)(milliseconds % 1000));
}

void al_rpc_page_free(al_rpc_page_t *page)
{
	while(page->count > 0)
		free(page->rows[--page->count]);
	free(page->rows);
	page->rows = NULL;
}
