/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lets an administrator's tool log an action of its own. */

#include "../db/log.h"
#include "../base/settings.h"
#include "../db/writer.h"
#include "../util/utf8.h"
#include "rpc.h"

#define ACTION_MAX 64
#define DETAIL_MAX 8000

static bool is_word(al_str_t text)
{
	static const al_byte_set_t allowed = {
			AL_ALNUM, ['-'] = true, ['_'] = true, ['.'] = true};

	return text.len > 0 && text.len <= ACTION_MAX
		   && al_str_span(text, allowed) == text.len;
}

/* Every such event has the kind "action", so none can pass for the server's. */
static bool store(const al_rpc_args_t *args)
{
	AL_BUF(sql, AL_LOG_EVENT_SIZE + ACTION_MAX + 6 * DETAIL_MAX);

	al_log_begin(&sql, "action");
	al_log_text(&sql, "action", al_rpc_text(args, "action"));
	al_log_text(&sql, "detail", al_rpc_text(args, "detail"));
	al_log_end(&sql);
	return !al_writer_is_failing() && !al_writer_is_behind()
		   && al_writer_add(&sql, 0) == 0
		   && al_writer_catch_up(al_settings.record_timeout);
}

void al_rpc_log(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	al_str_t detail;

	if(!al_rpc_read(rpc, ctx, "action detail?", &args))
		return;
	detail = al_rpc_text(&args, "detail");
	if(!is_word(al_rpc_text(&args, "action")))
		rpc->fault(ctx, 400,
				"the action must be a word of up to %d letters, digits, "
				"hyphens, dots or underscores",
				ACTION_MAX);
	else if(detail.len > DETAIL_MAX || !al_utf8_is_valid(detail))
		rpc->fault(ctx, 400, "the detail must be UTF-8 of up to %d bytes",
				DETAIL_MAX);
	else if(!store(&args))
		rpc->fault(ctx, 500, "the database cannot be written");
}
