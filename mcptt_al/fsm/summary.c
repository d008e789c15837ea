/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "summary.h"

void al_write_origin(al_str_t impu, const al_message_t *request, al_buf_t *out)
{
	al_buf_add(out, impu);
	al_buf_put(out, impu.len > 0 ? " from " : "from ");
	al_endpoint_write(out, &request->source);
}

al_str_t al_summary_listener(const al_summary_t *call)
{
	return call->type == AL_TYPE_LOCAL_INIT ? call->callee : call->caller;
}

al_str_t al_summary_talker(const al_summary_t *call)
{
	return call->type == AL_TYPE_LOCAL_INIT ? call->caller : call->callee;
}
