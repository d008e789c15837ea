/* SPDX-License-Identifier: GPL-2.0-or-later */
/* RPC commands on pre-established sessions. */

#include <stdlib.h>

#include "../session/session.h"
#include "rpc.h"

static int add_session(rpc_t *rpc, void *ctx, uint64_t key)
{
	al_session_view_t session;
	void *item;
	AL_BUF(uri, AL_TARGET_MAX);
	AL_BUF(id, 32);
	AL_BUF(call, 32);

	if(!al_session_read(key, &session, &uri) || session.replaced)
		return 0;
	al_buf_hex(&id, session.id);
	if(session.call)
		al_buf_hex(&call, session.call);
	if(rpc->add(ctx, "{", &item) < 0)
		return -1;
	return rpc->struct_add(item, "ssssss", "id", id.s, "uri", uri.s, "impu",
			session.impu.s, "mcptt_id", session.user.s, "state", session.state,
			"call", call.s);
}

void al_rpc_sessions(rpc_t *rpc, void *ctx)
{
	al_ids_t ids = al_directory_ids(&al_session_class);

	for(size_t i = 0; i < ids.count && !ids.failed; i++)
		ids.failed = add_session(rpc, ctx, ids.id[i]) < 0;
	if(ids.failed)
		rpc->fault(ctx, 500, "the list does not fit in the reply");
	free(ids.id);
}

void al_rpc_end_sessions(rpc_t *rpc, void *ctx)
{
	al_id_t impu;

	if(al_rpc_scan_id(rpc, ctx, "the IMPU", &impu)
			&& al_sessions_end(al_id_str(&impu), AL_CAUSE_ADMINISTRATOR) == 0)
		rpc->fault(ctx, 404, "%s has no pre-established session", impu.s);
}
