/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on calls. */

#include <stdlib.h>

#include "../engine/call.h"
#include "rpc.h"

static int add_call(rpc_t *rpc, void *ctx, const al_call_entry_t *entry)
{
	const al_summary_t *call = &entry->summary;
	str listener = al_kamailio_str(al_summary_listener(call));
	str talker = al_kamailio_str(al_summary_talker(call));
	void *item;
	AL_BUF(id, 32);

	al_buf_printf(&id, "%016" PRIx64, call->id);
	if(rpc->add(ctx, "{", &item) < 0)
		return -1;
	return rpc->struct_add(item, "sSSssd", "id", id.s, "listening", &listener,
			"listened_to", &talker, "type", al_type_name(call->type), "state",
			call->state, "duration", (int)entry->seconds);
}

void al_rpc_list(rpc_t *rpc, void *ctx)
{
	al_ids_t ids = al_directory_ids(&al_call_class);
	al_call_entry_t entry;

	for(size_t i = 0; i < ids.count && !ids.failed; i++)
		if(al_directory_read(ids.id[i], &entry))
			ids.failed = add_call(rpc, ctx, &entry) < 0;
	if(ids.failed)
		rpc->fault(ctx, 500, "the list does not fit in the reply");
	free(ids.id);
}

void al_rpc_release(rpc_t *rpc, void *ctx)
{
	al_triple_t triple;

	if(al_rpc_scan_triple(rpc, ctx, al_release_names, &triple)
			&& !al_directory_release(&triple))
		rpc->fault(ctx, 404, "no %s call in which %s listens to %s",
				al_type_name(triple.type), triple.first.s, triple.second.s);
}

void al_rpc_release_all(rpc_t *rpc, void *ctx)
{
	al_ids_t ids = al_directory_ids(&al_call_class);
	al_call_entry_t entry;
	int released = 0;
	void *result;

	for(size_t i = 0; i < ids.count; i++)
		released += al_directory_read(ids.id[i], &entry) && entry.live
					&& al_actor_end(ids.id[i], AL_CAUSE_ADMINISTRATOR);
	free(ids.id);
	if(ids.failed)
		rpc->fault(ctx, 500, "out of memory after %d calls; repeat", released);
	else if(rpc->add(ctx, "{", &result) == 0)
		rpc->struct_add(result, "d", "released", released);
}
