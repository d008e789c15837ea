/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on bindings and profiles. */

#include <limits.h>

#include "../base/settings.h"
#include "../call/call.h"
#include "../cluster/cluster.h"
#include "../db/writer.h"
#include "../service/users.h"
#include "../sip/message.h"
#include "../users/bindings.h"
#include "../users/profile_load.h"
#include "../users/profiles.h"
#include "rpc.h"

#define REFUSALS_LISTED 250

typedef struct reply
{
	rpc_t *rpc;
	void *ctx;
	void *result;
	void *refused;
	int refusals;
	bool failed;
} reply_t;

/* What the core has told of the device stays. */
static int bind_by_hand(const al_id_t *impu, const al_id_t *id, int64_t seconds)
{
	al_binding_t binding = {.impu = *impu};

	if(al_bindings_find(al_id_str(impu), &binding)
			&& !binding.registration.watch)
		binding.registration = (al_registration_t){0};
	binding.id = *id;
	binding.grant = (al_grant_t){0};
	return al_user_bind(&binding, seconds);
}

void al_rpc_bind(rpc_t *rpc, void *ctx)
{
	al_id_t impu;
	al_id_t id;
	uint64_t seconds = 0;

	if(!al_rpc_scan_id(rpc, ctx, "the IMPU", &impu)
			|| !al_rpc_scan_id(rpc, ctx, "the MCPTT ID", &id)
			|| !al_rpc_scan_number(rpc, ctx, "the seconds", 1, &seconds))
		return;
	/* ctl reports a fraction as it does an absent argument. */
	if(seconds == 0)
		rpc->fault(ctx, 400, "the seconds are missing, or not a whole number");
	else if(bind_by_hand(&impu, &id, (int64_t)seconds) < 0)
		rpc->fault(ctx, 500,
				al_settings.cluster
						? "out of shared memory, or the database is away"
						: "out of shared memory");
}

void al_rpc_unbind(rpc_t *rpc, void *ctx)
{
	al_binding_t binding;
	al_id_t impu;
	bool found;

	if(!al_rpc_scan_id(rpc, ctx, "the IMPU", &impu))
		return;
	al_notify_catch_up();
	found = al_user_unbind(al_id_str(
			al_bindings_find(al_id_str(&impu), &binding) ? &binding.impu
														 : &impu));
	if(al_settings.cluster && !al_writer_catch_up(al_settings.record_timeout))
		rpc->fault(ctx, 500, AL_RPC_OTHERS_NOT_TOLD);
	else if(!found)
		rpc->fault(ctx, 404, "%s has no binding", impu.s);
}

static void add_binding(void *context, const al_binding_t *binding)
{
	const al_registration_t *known = &binding->registration;
	int64_t left = (binding->expires - al_wall_clock() + 999) / 1000;
	str device = al_kamailio_str(al_device_name(&known->device));
	reply_t *reply = context;
	void *item;

	reply->failed =
			reply->failed || reply->rpc->add(reply->ctx, "{", &item) < 0
			|| reply->rpc->struct_add(item, "ssd", "impu", binding->impu.s,
					   "mcptt_id", binding->id.s, "expires",
					   left > INT_MAX ? INT_MAX : (int)left)
					   < 0
			|| (known->watch
					&& reply->rpc->struct_add(item, "sSdd", "identities",
							   known->set, "device", &device, "shared",
							   binding->shared, "confirmed", known->confirmed)
							   < 0);
}

void al_rpc_bindings(rpc_t *rpc, void *ctx)
{
	reply_t reply = {.rpc = rpc, .ctx = ctx};

	al_bindings_each(add_binding, &reply);
	if(reply.failed)
		rpc->fault(ctx, 500, "the list does not fit in the reply");
}

static bool begin_reload_reply(reply_t *reply)
{
	if(!reply->result && !reply->failed)
		reply->failed =
				reply->rpc->add(reply->ctx, "{", &reply->result) < 0
				|| reply->rpc->struct_add(reply->result, "d[", "loaded",
						   (int)al_profiles_count(), "refused", &reply->refused)
						   < 0;
	return !reply->failed;
}

static void add_refused(void *context, const char *file, const al_err_t *why)
{
	reply_t *reply = context;
	void *item;

	/* The rest are in the log: a longer reply would not arrive. */
	if(++reply->refusals <= REFUSALS_LISTED && begin_reload_reply(reply)
			&& reply->rpc->array_add(reply->refused, "{", &item) == 0)
		reply->rpc->struct_add(item, "sds", "file", file, "line", why->line,
				"cause", why->text);
}

void al_rpc_reload(rpc_t *rpc, void *ctx)
{
	reply_t reply = {.rpc = rpc, .ctx = ctx};
	bool loaded = false;
	al_err_t err;

	if(!al_profiles_have_folder())
		rpc->fault(ctx, 400, "this node reads no profile folder");
	else if(al_profiles_load(add_refused, &reply, &err) < 0)
		rpc->fault(ctx, 500, "the profiles are unchanged: %s", err.text);
	else
		loaded = true;
	al_calls_recheck_rights(AL_STR_NONE);
	if(loaded && al_notify_reload() < 0)
		rpc->fault(ctx, 500, AL_RPC_OTHERS_NOT_TOLD);
	else if(loaded)
		begin_reload_reply(&reply);
}
