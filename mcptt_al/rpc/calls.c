/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on calls, and on the nodes that hold them. */

#include <limits.h>
#include <stdlib.h>

#include "../call/call.h"
#include "../cluster/cluster.h"
#include "../sip/message.h"
#include "rpc.h"

#define OUT_OF_REACH "the database is away, so the other nodes are out of reach"


/* Reads the optional argument "local". Returns false after a fault. */
static bool scan_scope(rpc_t *rpc, void *ctx, bool *local)
{
	str text;

	*local = !al_settings.cluster;
	if(*local || rpc->scan(ctx, "*.S", &text) < 1)
		return true;
	*local = al_str_is(al_plain_str(text), "local");
	if(!*local)
		rpc->fault(ctx, 400, "the only argument is \"local\"");
	return *local;
}

static int number_in(al_str_t text)
{
	uint64_t value = 0;

	(void)al_str_number(text, &value);
	return value < INT_MAX ? (int)value : INT_MAX;
}

static void add_call(void *context, const al_str_t *row)
{
	al_rpc_listing_t *listing = context;
	str text[AL_LISTED_NODE + 1];
	void *item;

	for(int i = 0; i < AL_COUNT(text); i++)
		text[i] = al_kamailio_str(row[i]);
	listing->failed =
			listing->failed || listing->rpc->add(listing->ctx, "{", &item) < 0
			|| listing->rpc->struct_add(item, "SSSSSd", "id",
					   &text[AL_LISTED_ID], "listening",
					   &text[AL_LISTED_LISTENING], "listened_to",
					   &text[AL_LISTED_LISTENED_TO], "type",
					   &text[AL_LISTED_TYPE], "state", &text[AL_LISTED_STATE],
					   "duration", number_in(row[AL_LISTED_SECONDS]))
					   < 0
			|| (al_settings.cluster
					&& listing->rpc->struct_add(
							   item, "S", "node", &text[AL_LISTED_NODE])
							   < 0);
}

static void add_own_call(
		al_rpc_listing_t *listing, const al_call_entry_t *entry)
{
	const al_summary_t *call = &entry->summary;
	AL_BUF(id, 32);
	AL_BUF(seconds, 32);

	al_buf_hex(&id, call->id);
	al_buf_number(&seconds, entry->seconds > 0 ? (uint64_t)entry->seconds : 0);
	add_call(listing,
			(al_str_t[]){al_buf_str(&id), al_summary_listener(call),
					al_summary_talker(call), al_str(al_type_name(call->type)),
					al_str(call->state), al_buf_str(&seconds),
					al_str(al_settings.node)});
}

void al_rpc_list(rpc_t *rpc, void *ctx)
{
	al_rpc_listing_t listing = {rpc, ctx, false};
	al_call_entry_t entry;
	al_ids_t ids;
	bool local;

	if(!scan_scope(rpc, ctx, &local))
		return;
	if(!local && al_cluster_list(add_call, &listing) < 0) {
		rpc->fault(
				ctx, 500, OUT_OF_REACH "; \"local\" lists this node's calls");
		return;
	}
	ids = al_directory_ids(&al_call_class);
	for(size_t i = 0; i < ids.count && !listing.failed; i++)
		if(al_directory_read(ids.id[i], &entry))
			add_own_call(&listing, &entry);
	if(ids.failed || listing.failed)
		rpc->fault(ctx, 500, "the list does not fit in the reply");
	free(ids.id);
}

void al_rpc_release(rpc_t *rpc, void *ctx)
{
	al_triple_t triple;
	int elsewhere;

	if(!al_rpc_scan_triple(rpc, ctx, al_release_names, &triple)
			|| al_directory_release(&triple))
		return;
	elsewhere = al_cluster_release(&triple);
	if(elsewhere < 0)
		rpc->fault(ctx, 500, "this node has no such call, and " OUT_OF_REACH);
	else if(elsewhere == 0)
		rpc->fault(ctx, 404, "no %s call in which %s listens to %s",
				al_type_name(triple.type), triple.first.s, triple.second.s);
}

void al_rpc_release_all(rpc_t *rpc, void *ctx)
{
	al_call_entry_t entry;
	int released = 0;
	int elsewhere;
	void *result;
	al_ids_t ids;
	bool local;

	if(!scan_scope(rpc, ctx, &local))
		return;
	ids = al_directory_ids(&al_call_class);
	for(size_t i = 0; i < ids.count; i++)
		released += al_directory_read(ids.id[i], &entry) && entry.live
					&& al_actor_end(ids.id[i], AL_CAUSE_ADMINISTRATOR);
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
	if(!al_settings.cluster)
		rpc->fault(ctx, 400, "the parameter cluster is not set");
	else if(al_lease_list(add_node, &(al_rpc_listing_t){rpc, ctx, false}) < 0)
		rpc->fault(ctx, 500, OUT_OF_REACH);
}
