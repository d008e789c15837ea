/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../base/stats.h"
#include "../cluster/cluster.h"
#include "rpc.h"

void al_rpc_drain(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	al_str_t state;
	void *result;

	if(!al_rpc_read(rpc, ctx, "state?", &args))
		return;
	state = al_rpc_text(&args, "state");
	if(state.s) {
		bool on = al_str_is(state, "on");

		if(!on && !al_str_is(state, "off")) {
			rpc->fault(ctx, 400, "give on, off or nothing");
			return;
		}
		al_node_set_draining(on);
		if(on)
			al_cluster_shed_sessions();
		LM_NOTICE("draining is %s\n", on ? "on" : "off");
	}
	if(rpc->add(ctx, "{", &result) < 0)
		return;
	rpc->struct_add(result, "ddd", "draining", (int)al_node_is_draining(),
			"calls", (int)al_stats_get(AL_STAT_CALLS_CURRENT), "sessions",
			(int)al_stats_get(AL_STAT_SESSIONS_CURRENT));
}
