/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on permits. */

#include "../node/node.h"
#include "../node/notify.h"
#include "../service/permits.h"
#include "../sip/message.h"
#include "../util/clock.h"
#include "rpc.h"

static const al_rpc_column_t columns[] = {{"id", AL_RPC_TEXT},
		{"listening", AL_RPC_ID}, {"listened_to", AL_RPC_ID},
		{"granted", AL_RPC_TEXT}, {"ends", AL_RPC_TEXT},
		{"seconds", AL_RPC_NUMBER}, {"reason", AL_RPC_TEXT},
		{"authoriser", AL_RPC_TEXT}, {"reference", AL_RPC_TEXT}, {0}};

static void add_permit(void *page, const al_permit_t *permit)
{
	int64_t left = (permit->ends - al_wall_clock() + 999) / 1000;
	AL_BUF(id, 32);
	AL_BUF(granted, 64);
	AL_BUF(ends, 64);
	AL_BUF(seconds, 32);

	al_buf_hex(&id, permit->id);
	al_rpc_write_time((uint64_t)permit->granted, &granted);
	al_rpc_write_time((uint64_t)permit->ends, &ends);
	al_buf_number(&seconds, left > 0 ? (uint64_t)left : 0);
	al_rpc_page_add(
			page, (al_str_t[]){al_buf_str(&id), al_id_str(&permit->listener),
						  al_id_str(&permit->talker), al_buf_str(&granted),
						  al_buf_str(&ends), al_buf_str(&seconds),
						  al_str(permit->reason), al_str(permit->authoriser),
						  al_str(permit->reference)});
}

/* The reply is a page of one row, without filters. */
static void send_permit(const al_rpc_args_t *args, const al_permit_t *permit)
{
	al_rpc_page_t page = {
			.args = args, .columns = columns, .width = AL_COUNT(columns) - 1};

	add_permit(&page, permit);
	al_rpc_page_send(&page);
}

static bool read_text(const al_rpc_args_t *args, const char *name,
		bool required, char *to, size_t size)
{
	al_str_t text = al_rpc_text(args, name);
	al_err_t err;

	if(al_rpc_was_number(args, name))
		al_fail(&err, "it came as a number, which may have lost digits: send "
					  "it as text (for kamcmd, put s: before it)");
	else if(required && al_str_trim(text).len == 0)
		al_fail(&err, "it is missing or blank");
	else if(al_permit_set_text(to, size, text, &err) == 0)
		return true;
	args->rpc->fault(args->ctx, 400, "the %s: %s", name, err.text);
	return false;
}

static bool read_permit(
		const al_rpc_args_t *args, al_permit_t *permit, uint64_t *seconds)
{
	if(!al_rpc_id(args, "listening", "the listening ID", &permit->listener)
			|| !al_rpc_id(
					args, "listened_to", "the listened-to ID", &permit->talker))
		return false;
	if(al_str_eq(al_id_str(&permit->listener), al_id_str(&permit->talker))) {
		args->rpc->fault(args->ctx, 400, "the two IDs are the same");
		return false;
	}
	if(!al_str_number(al_rpc_text(args, "seconds"), seconds) || *seconds < 1
			|| *seconds > AL_PERMIT_SECONDS_MAX) {
		args->rpc->fault(args->ctx, 400,
				"the seconds must be a whole number from 1 to %d",
				AL_PERMIT_SECONDS_MAX);
		return false;
	}
	return read_text(
				   args, "reason", true, permit->reason, sizeof(permit->reason))
		   && read_text(args, "authoriser", true, permit->authoriser,
				   sizeof(permit->authoriser))
		   && read_text(args, "reference", false, permit->reference,
				   sizeof(permit->reference));
}

void al_rpc_permit(rpc_t *rpc, void *ctx)
{
	al_permit_t permit = {0};
	al_rpc_args_t args;
	uint64_t seconds = 0;
	al_err_t err;

	if(!al_rpc_read(rpc, ctx,
			   "listening listened_to seconds reason authoriser reference?",
			   &args)
			|| !read_permit(&args, &permit, &seconds))
		return;
	if(al_permit_grant(&permit, (int64_t)seconds, &err) < 0)
		rpc->fault(ctx, 500, "the permit is not granted: %s", err.text);
	else
		send_permit(&args, &permit);
}

void al_rpc_permits(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	al_rpc_page_t page;

	if(!al_rpc_read(rpc, ctx,
			   "id= listening= listened_to= not_listened_to= " AL_RPC_PAGE_FORM,
			   &args)
			|| !al_rpc_page_begin(&page, &args, columns))
		return;
	al_notify_catch_up();
	al_permits_each(add_permit, &page);
	al_rpc_page_send(&page);
}

void al_rpc_revoke(rpc_t *rpc, void *ctx)
{
	al_permit_t permit;
	al_rpc_args_t args;
	uint64_t id;
	int result;

	if(!al_rpc_read(rpc, ctx, "id", &args))
		return;
	id = al_id_from_hex(al_rpc_text(&args, "id"));
	if(!id) {
		rpc->fault(ctx, 400, "give the permit's id, of 16 hexadecimal digits");
		return;
	}
	result = al_permit_revoke(id, &permit);
	if(result > 0)
		send_permit(&args, &permit);
	else if(result < 0)
		rpc->fault(ctx, 500,
				"revoked on this node, but not stored, so it could come back: "
				"repeat this when the database can be written");
	else if(al_node_shortage())
		rpc->fault(ctx, 500, "%s: try another node", al_node_shortage());
	else
		rpc->fault(ctx, 404, "no such permit is running");
}
