/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on bindings and profiles. */

#include "../base/settings.h"
#include "../call/call.h"
#include "../cluster/cluster.h"
#include "../db/writer.h"
#include "../service/users.h"
#include "../users/bindings.h"
#include "../users/profile_load.h"
#include "../users/profiles.h"
#include "rpc.h"

#define REFUSALS_LISTED 250
#define REMARK_BYTES_LISTED 16000
#define REMARK_FRAME_BYTES 40

typedef struct reply
{
	rpc_t *rpc;
	void *ctx;
	void *result;
	void *list[AL_REMARK_KINDS];
	size_t used[AL_REMARK_KINDS];
	int left_out;
	bool failed;
} reply_t;

/* What the core has told of the device stays. */
static int bind_by_hand(const al_id_t *impu, const al_id_t *id, int64_t seconds)
{
	al_binding_t binding = {.impu = *impu};

	if(al_bindings_find(al_id_str(impu), &binding)
			&& !binding.registration.watch)
		binding.registration = (al_registration_t){0};
	if(!al_csk_is_of(&binding.csk, al_id_str(id)))
		binding.csk = (al_csk_t){0};
	binding.id = *id;
	binding.grant = (al_grant_t){0};
	return al_user_bind(&binding, seconds);
}

void al_rpc_bind(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	al_id_t impu;
	al_id_t id;
	uint64_t seconds = 0;

	if(!al_rpc_read(rpc, ctx, "impu mcptt_id seconds", &args)
			|| !al_rpc_id(&args, "impu", "the IMPU", &impu)
			|| !al_rpc_id(&args, "mcptt_id", "the MCPTT ID", &id)
			|| !al_rpc_number(&args, "seconds", "the seconds", 1, &seconds))
		return;
	if(seconds == 0)
		rpc->fault(ctx, 400, "the seconds are missing");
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
	al_rpc_args_t args;
	bool found;

	if(!al_rpc_read(rpc, ctx, "impu", &args)
			|| !al_rpc_id(&args, "impu", "the IMPU", &impu))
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

static const al_rpc_column_t binding_columns[] = {{"impu", AL_RPC_ID},
		{"mcptt_id", AL_RPC_ID}, {"expires", AL_RPC_NUMBER},
		{"identities", AL_RPC_TEXT}, {"device", AL_RPC_TEXT},
		{"shared", AL_RPC_NUMBER}, {"confirmed", AL_RPC_NUMBER}, {0}};

static bool offer_binding(void *page, al_str_t impu, al_str_t id)
{
	return al_rpc_page_offer(page, (al_str_t[AL_RPC_COLUMNS_MAX]){impu, id});
}

static void keep_binding(void *page, const al_binding_t *binding)
{
	const al_registration_t *known = &binding->registration;
	int64_t left = (binding->expires - al_wall_clock() + 999) / 1000;
	al_str_t device = al_device_name(&known->device);
	al_str_t row[AL_RPC_COLUMNS_MAX] = {
			al_id_str(&binding->impu), al_id_str(&binding->id)};
	int column = 2;
	AL_BUF(seconds, 32);

	al_buf_number(&seconds, left > 0 ? (uint64_t)left : 0);
	row[column++] = al_buf_str(&seconds);
	if(known->watch) {
		row[column++] = al_str(known->set);
		row[column++] = device.len > 0 ? device : AL_STR("");
		row[column++] = al_str(binding->shared ? "1" : "0");
		row[column] = al_str(known->confirmed ? "1" : "0");
	}
	al_rpc_page_keep(page, row);
}

void al_rpc_bindings(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	al_rpc_page_t page;

	if(!al_rpc_read(rpc, ctx, "impu= mcptt_id= " AL_RPC_PAGE_FORM, &args)
			|| !al_rpc_page_begin(&page, &args, binding_columns))
		return;
	al_bindings_each(offer_binding, keep_binding, &page);
	al_rpc_page_send(&page);
}

static bool begin_reload_reply(reply_t *reply)
{
	if(!reply->result && !reply->failed)
		reply->failed =
				reply->rpc->add(reply->ctx, "{", &reply->result) < 0
				|| reply->rpc->struct_add(reply->result, "d[[[", "loaded",
						   (int)al_profiles_count(), "refused",
						   &reply->list[AL_REMARK_REFUSED], "warnings",
						   &reply->list[AL_REMARK_WARNING], "listeners",
						   &reply->list[AL_REMARK_LISTENER])
						   < 0;
	return !reply->failed;
}

/* A longer reply would not arrive. */
static bool has_room(reply_t *reply, const al_remark_t *remark)
{
	size_t *used = &reply->used[remark->kind];

	if(remark->kind == AL_REMARK_REFUSED)
		return ++*used <= REFUSALS_LISTED;
	*used += strlen(remark->file) + strlen(remark->text) + REMARK_FRAME_BYTES;
	return *used <= REMARK_BYTES_LISTED;
}

static void add_remark(void *context, const al_remark_t *remark)
{
	reply_t *reply = context;
	void *item;

	if(!has_room(reply, remark)) {
		reply->left_out++;
		return;
	}
	if(!begin_reload_reply(reply)
			|| reply->rpc->array_add(reply->list[remark->kind], "{", &item) < 0)
		return;
	if(remark->kind == AL_REMARK_LISTENER)
		reply->rpc->struct_add(
				item, "ss", "file", remark->file, "reach", remark->text);
	else
		reply->rpc->struct_add(item, "sds", "file", remark->file, "line",
				remark->line, "cause", remark->text);
}

void al_rpc_reload(rpc_t *rpc, void *ctx)
{
	reply_t reply = {.rpc = rpc, .ctx = ctx};
	bool loaded = false;
	al_err_t err;

	if(!al_rpc_read_none(rpc, ctx))
		return;
	if(!al_profiles_have_folder())
		rpc->fault(ctx, 400, "this node reads no profile folder");
	else if(al_profiles_load(add_remark, &reply, &err) < 0)
		rpc->fault(ctx, 500, "the profiles are unchanged: %s", err.text);
	else
		loaded = true;
	al_calls_recheck_rights(AL_STR_NONE);
	if(loaded && al_notify_reload() < 0)
		rpc->fault(ctx, 500, AL_RPC_OTHERS_NOT_TOLD);
	else if(loaded && begin_reload_reply(&reply))
		rpc->struct_add(reply.result, "d", "left_out", reply.left_out);
}
