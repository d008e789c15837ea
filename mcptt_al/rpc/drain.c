/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../base/stats.h"
#include "../cluster/cluster.h"
#include "../sip/message.h"
#include "rpc.h"

void al_rpc_drain(rpc_t *rpc, void *ctx)
{
	void *result;
	str text;

	if(rpc->scan(ctx, "*.S", &text) > 0) {
		bool on = al_str_is(al_plain_str(text), "on");

		if(!on && !al_str_is(al_plain_str(text), "off")) {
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
