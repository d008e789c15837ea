/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on pre-established sessions. */

#include <stdlib.h>

#include "../db/log.h"
#include "../db/writer.h"
#include "../session/session.h"
#include "rpc.h"

static void add_session(al_rpc_page_t *page, uint64_t key)
{
	al_session_view_t session;
	AL_BUF(uri, AL_TARGET_MAX);
	AL_BUF(id, 32);
	AL_BUF(call, 32);

	if(!al_session_read(key, &session, &uri) || session.replaced)
		return;
	al_buf_hex(&id, session.id);
	if(session.call)
		al_buf_hex(&call, session.call);
	al_rpc_page_add(
			page, (al_str_t[]){al_buf_str(&id), al_buf_str(&uri),
						  al_id_str(&session.impu), al_id_str(&session.user),
						  al_str(session.state), al_buf_str(&call)});
}

void al_rpc_sessions(rpc_t *rpc, void *ctx)
{
	static const al_rpc_column_t columns[] = {{"id", AL_RPC_TEXT},
			{"uri", AL_RPC_TEXT}, {"impu", AL_RPC_ID}, {"mcptt_id", AL_RPC_ID},
			{"state", AL_RPC_TEXT}, {"call", AL_RPC_TEXT}, {0}};
	al_rpc_args_t args;
	al_rpc_page_t page;
	al_ids_t ids;

	if(!al_rpc_read(rpc, ctx, "state= " AL_RPC_PAGE_FORM, &args)
			|| !al_rpc_page_begin(&page, &args, columns))
		return;
	ids = al_directory_ids(&al_session_class);
	page.failed = ids.failed;
	for(size_t i = 0; i < ids.count; i++)
		add_session(&page, ids.id[i]);
	free(ids.id);
	al_rpc_page_send(&page);
}

void al_rpc_end_sessions(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;
	al_id_t impu;
	AL_BUF(sql, AL_LOG_EVENT_SIZE + 6 * AL_ID_MAX);

	if(!al_rpc_read(rpc, ctx, "impu", &args)
			|| !al_rpc_id(&args, "impu", "the IMPU", &impu))
		return;
	if(al_sessions_end(al_id_str(&impu), AL_CAUSE_ADMINISTRATOR) == 0) {
		rpc->fault(ctx, 404, "%s has no pre-established session", impu.s);
		return;
	}
	al_log_begin(&sql, "end-sessions");
	al_log_text(&sql, "impu", al_id_str(&impu));
	al_log_end(&sql);
	(void)al_writer_add(&sql, 0);
}
