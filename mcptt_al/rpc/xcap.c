/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on the configuration documents. */

#include "../base/settings.h"
#include "../node/notify.h"
#include "../xcap/xcap.h"
#include "rpc.h"

static void reply_queued(rpc_t *rpc, void *ctx, al_str_t id, long count)
{
	void *result;

	if(al_notify_refresh(id) < 0)
		rpc->fault(ctx, 500, AL_RPC_OTHERS_NOT_TOLD);
	else if(rpc->add(ctx, "{", &result) == 0)
		rpc->struct_add(result, "d", "queued", (int)count);
}

static void refresh_user(rpc_t *rpc, void *ctx, al_str_t text)
{
	al_err_t err;
	al_id_t id;

	if(!al_xcap_is_used())
		rpc->fault(ctx, 400, "xcap_root is not set");
	else if(al_id_read(text, &id, &err) < 0)
		rpc->fault(ctx, 400, "the MCPTT ID: %s", err.text);
	else if(al_xcap_refresh(al_id_str(&id), &err) < 0)
		rpc->fault(ctx, 500, "%s", err.text);
	else
		reply_queued(rpc, ctx, al_id_str(&id), 1);
}

void al_rpc_service(rpc_t *rpc, void *ctx)
{
	al_service_t now = al_service();
	void *result;

	if(al_rpc_read_none(rpc, ctx) && rpc->add(ctx, "{", &result) == 0)
		rpc->struct_add(result, "ddddddd", "max_duration", now.max_duration,
				"floor_interval", now.floor_interval, "floor_count",
				now.floor_count, "connect_interval", now.connect_interval,
				"connect_count", now.connect_count, "disconnect_interval",
				now.disconnect_interval, "disconnect_count",
				now.disconnect_count);
}

void al_rpc_xcap_refresh(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	al_err_t err;
	long count;

	if(!al_rpc_read(rpc, ctx, "mcptt_id?", &args))
		return;
	if(al_rpc_text(&args, "mcptt_id").s)
		refresh_user(rpc, ctx, al_rpc_text(&args, "mcptt_id"));
	else if(!al_settings.service_config && !al_xcap_is_used())
		rpc->fault(ctx, 400, "neither xcap_root nor service_config is set");
	else if((count = al_xcap_refresh(AL_STR_NONE, &err)) < 0)
		rpc->fault(ctx, 500, "%s", err.text);
	else
		reply_queued(rpc, ctx, AL_STR_NONE, count);
}
