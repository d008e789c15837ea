/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on calls, and on the nodes that hold them. */

#include <limits.h>
#include <stdlib.h>

#include "../call/call.h"
#include "../cluster/cluster.h"
#include "../sip/message.h"
#include "../users/permits.h"
#include "rpc.h"

#define OUT_OF_REACH "the database is away, so the other nodes are out of reach"
#define NOT_HERE "this node has no such call, and " OUT_OF_REACH

/* These are in the order of AL_LISTED_ID and the rest. */
static const al_rpc_column_t columns[] = {{"id", AL_RPC_TEXT},
		{"listening", AL_RPC_ID}, {"listened_to", AL_RPC_ID},
		{"type", AL_RPC_TEXT}, {"state", AL_RPC_TEXT},
		{"duration", AL_RPC_NUMBER}, {"left", AL_RPC_NUMBER},
		{"node", AL_RPC_TEXT}, {"permit", AL_RPC_TEXT}, {"reason", AL_RPC_TEXT},
		{0}};

/* Reads the optional argument "local". Returns false after a fault. */
static bool read_scope(const al_rpc_args_t *args, bool *local)
{
	al_str_t scope = al_rpc_text(args, "scope");

	*local = !al_settings.cluster || scope.s;
	if(!scope.s || al_str_is(scope, "local"))
		return true;
	args->rpc->fault(
			args->ctx, 400, "the only argument without a name is \"local\"");
	return false;
}

static int number_in(al_str_t text)
{
	uint64_t value = 0;

	(void)al_str_number(text, &value);
	return value < INT_MAX ? (int)value : INT_MAX;
}

/* Returns the seconds until a required permit ends, if that is sooner. */
static uint64_t time_left(const al_str_t *row)
{
	int64_t left = number_in(row[AL_LISTED_LEFT]);
	int64_t ends;

	if(al_settings.permit_required
			&& al_type_read(row[AL_LISTED_TYPE]) == AL_TYPE_REMOTE_INIT
			&& al_permits_find(row[AL_LISTED_LISTENING],
					row[AL_LISTED_LISTENED_TO], 0, &ends)
			&& (ends - al_wall_clock()) / 1000 < left)
		left = (ends - al_wall_clock()) / 1000;
	return left > 0 ? (uint64_t)left : 0;
}

static void add_call(al_rpc_page_t *page, const al_str_t *given)
{
	al_str_t row[AL_LISTED_COLUMNS];
	AL_BUF(left, 32);

	if(!al_rpc_page_offer(page, given))
		return;
	memcpy(row, given, sizeof(row));
	al_buf_number(&left, time_left(given));
	row[AL_LISTED_LEFT] = al_buf_str(&left);
	if(row[AL_LISTED_PERMIT].len == 0)
		row[AL_LISTED_PERMIT] = row[AL_LISTED_REASON] = AL_STR_NONE;
	al_rpc_page_keep(page, row);
}

static void add_own_call(al_rpc_page_t *page, const al_call_entry_t *entry)
{
	const al_summary_t *call = &entry->summary;
	AL_BUF(id, 32);
	AL_BUF(seconds, 32);
	AL_BUF(left, 32);
	AL_BUF(permit, 32);

	al_buf_hex(&id, call->id);
	if(call->permit.id)
		al_buf_hex(&permit, call->permit.id);
	al_buf_number(&seconds, entry->seconds > 0 ? (uint64_t)entry->seconds : 0);
	al_buf_number(&left, entry->left > 0 ? (uint64_t)entry->left : 0);
	add_call(
			page, (al_str_t[]){al_buf_str(&id), al_summary_listener(call),
						  al_summary_talker(call),
						  al_str(al_type_name(call->type)), al_str(call->state),
						  al_buf_str(&seconds), al_buf_str(&left),
						  al_str(al_settings.cluster ? al_settings.node : NULL),
						  al_buf_str(&permit), call->permit.reason});
}

/* The rows come in order, so none after a full page is needed. */
static bool add_other_call(void *context, const al_str_t *row)
{
	al_rpc_page_t *page = context;

	add_call(page, row);
	return !page->limit || page->only_count || page->count < page->limit;
}

static bool read_type(const al_rpc_args_t *args)
{
	al_str_t type = al_rpc_text(args, "type");

	if(!type.s || al_str_eq(type, al_str(al_type_name(AL_TYPE_REMOTE_INIT)))
			|| al_str_eq(type, al_str(al_type_name(AL_TYPE_LOCAL_INIT))))
		return true;
	args->rpc->fault(
			args->ctx, 400, "the type is neither remote-init nor local-init");
	return false;
}

void al_rpc_list(rpc_t *rpc, void *ctx)
{
	al_call_entry_t entry;
	al_rpc_args_t args;
	al_rpc_page_t page;
	al_ids_t ids;
	bool local;

	if(!al_rpc_read(rpc, ctx,
			   "scope? id= listening= listened_to= not_listened_to= type= "
			   "state= node= " AL_RPC_PAGE_FORM,
			   &args)
			|| !read_scope(&args, &local) || !read_type(&args)
			|| !al_rpc_page_begin(&page, &args, columns))
		return;
	if(!local
			&& al_cluster_list(page.only_count ? 0 : al_id_from_hex(page.after),
					   add_other_call, &page)
					   < 0) {
		al_rpc_page_free(&page);
		rpc->fault(
				ctx, 500, OUT_OF_REACH "; \"local\" lists this node's calls");
		return;
	}
	ids = al_directory_ids(&al_call_class);
	page.failed |= ids.failed;
	for(size_t i = 0; i < ids.count; i++)
		if(al_directory_read(ids.id[i], &entry))
			add_own_call(&page, &entry);
	free(ids.id);
	al_rpc_page_send(&page);
}

static bool release_own(uint64_t id)
{
	al_call_entry_t entry;

	return al_directory_read(id, &entry) && entry.summary.id == id
		   && al_directory_end(id, &entry);
}

static void release_by_id(rpc_t *rpc, void *ctx, al_str_t text)
{
	uint64_t id = al_id_from_hex(text);
	int released;

	if(!id) {
		rpc->fault(ctx, 400,
				"give a call's id, which has 16 hexadecimal digits; or give "
				"the listening ID, the listened-to ID and the type");
		return;
	}
	released = release_own(id) ? 1 : al_cluster_release_id(id);
	if(released < 0)
		rpc->fault(ctx, 500, NOT_HERE);
	else if(released == 0)
		rpc->fault(ctx, 404, "no running call has the id %.*s", AL_FMT(text));
}

static void release_by_parties(const al_rpc_args_t *args)
{
	al_triple_t triple;
	int elsewhere;

	if(!al_rpc_triple(args, al_release_names, &triple)
			|| al_directory_release(&triple))
		return;
	elsewhere = al_cluster_release(&triple);
	if(elsewhere < 0)
		args->rpc->fault(args->ctx, 500, NOT_HERE);
	else if(elsewhere == 0)
		args->rpc->fault(args->ctx, 404, "no %s call in which %s listens to %s",
				al_type_name(triple.type), triple.first.s, triple.second.s);
}

void al_rpc_release(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	al_str_t first;
	al_str_t id;
	bool has_more;

	if(!al_rpc_read(rpc, ctx, "listening? listened_to? type? id=", &args))
		return;
	first = al_rpc_text(&args, "listening");
	id = al_rpc_text(&args, "id");
	has_more =
			al_rpc_text(&args, "listened_to").s || al_rpc_text(&args, "type").s;
	if(id.s && (first.s || has_more))
		rpc->fault(ctx, 400, "give a call's id or its parties, not both");
	else if(has_more)
		release_by_parties(&args);
	else
		release_by_id(rpc, ctx, id.s ? id : first);
}

void al_rpc_release_all(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	int released = 0;
	int elsewhere;
	void *result;
	al_ids_t ids;
	bool local;

	if(!al_rpc_read(rpc, ctx, "scope?", &args) || !read_scope(&args, &local))
		return;
	ids = al_directory_ids(&al_call_class);
	for(size_t i = 0; i < ids.count; i++)
		released += release_own(ids.id[i]);
	free(ids.id);
	elsewhere = local ? 0 : al_cluster_release(NULL);
	if(ids.failed)
		rpc->fault(ctx, 500, "out of memory after %d calls; repeat", released);
	else if(elsewhere < 0)
		rpc->fault(
				ctx, 500, "released %d on this node; " OUT_OF_REACH, released);
	else if(rpc->add(ctx, "{", &result) == 0)
		rpc->struct_add(result, "d", "released", released + elsewhere);
}

static void add_node(void *context, const al_str_t *row)
{
	const al_rpc_listing_t *listing = context;
	str name = al_kamailio_str(row[0]);
	str taken_over_by = al_kamailio_str(row[2].len > 0 ? row[2] : AL_STR(""));
	void *item;

	if(listing->rpc->add(listing->ctx, "{", &item) == 0)
		listing->rpc->struct_add(item, "SsdS", "node", &name, "state",
				taken_over_by.len > 0 ? "lost" : "up", "silent_ms",
				number_in(row[1]), "heir", &taken_over_by);
}

void al_rpc_nodes(rpc_t *rpc, void *ctx)
{
	if(!al_rpc_read_none(rpc, ctx))
		return;
	if(!al_settings.cluster)
		rpc->fault(ctx, 400, "the parameter cluster is not set");
	else if(al_lease_list(add_node, &(al_rpc_listing_t){rpc, ctx, false}) < 0)
		rpc->fault(ctx, 500, OUT_OF_REACH);
}
