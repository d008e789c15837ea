/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/pvapi.h"

#include "../call/directory.h"
#include "../leg/leg.h"
#include "request_ctx.h"
#include "variable.h"

typedef enum variable_key
{
	KEY_ID,
	KEY_TYPE,
	KEY_CALLER,
	KEY_CALLEE,
	KEY_LISTENING,
	KEY_LISTENED_TO,
	KEY_STATE,
	KEY_CAUSE,
	KEY_STATUS,
	KEY_WARNING,
	KEY_WARNING_TEXT,
	KEY_NEXT_HOP,
	KEYS
} variable_key_t;

static const char *const key_names[KEYS] = {
		[KEY_ID] = "id",
		[KEY_TYPE] = "type",
		[KEY_CALLER] = "caller",
		[KEY_CALLEE] = "callee",
		[KEY_LISTENING] = "listening",
		[KEY_LISTENED_TO] = "listened_to",
		[KEY_STATE] = "state",
		[KEY_CAUSE] = "cause",
		[KEY_STATUS] = "status",
		[KEY_WARNING] = "warning",
		[KEY_WARNING_TEXT] = "warning_text",
		[KEY_NEXT_HOP] = "next_hop",
};

int al_variable_parse_name(pv_spec_t *spec, str *name)
{
	for(int key = 0; key < KEYS; key++) {
		if(al_str_eq(al_plain_str(*name), al_str(key_names[key]))) {
			spec->pvp.pvn.type = PV_NAME_INTSTR;
			spec->pvp.pvn.u.isname.type = 0;
			spec->pvp.pvn.u.isname.name.n = key;
			return 0;
		}
	}
	LM_ERR("$mcptt_al has no key \"%.*s\"\n", name->len, name->s);
	return -1;
}

static bool find_summary(sip_msg_t *msg, al_call_entry_t *entry)
{
	const al_request_ctx_t *ctx;

	if(al_report_current()) {
		entry->summary = *al_report_current();
		return true;
	}
	ctx = al_request_ctx_get(msg);
	if(!ctx)
		return false;
	if(ctx->progress != AL_REFUSED
			&& al_directory_read(al_dialog_find(&ctx->message), entry))
		return true;
	if(ctx->progress == AL_UNDECIDED)
		return false;
	entry->summary = al_request_ctx_summary(ctx);
	return true;
}

static void write_text(
		const al_summary_t *call, variable_key_t key, al_buf_t *out)
{
	if(key == KEY_ID && call->id)
		al_buf_hex(out, call->id);
	else if(key == KEY_TYPE)
		al_buf_put(out, al_type_name(call->type));
	else if(key == KEY_CALLER)
		al_buf_add(out, call->caller);
	else if(key == KEY_CALLEE)
		al_buf_add(out, call->callee);
	else if(key == KEY_LISTENING)
		al_buf_add(out, al_summary_listener(call));
	else if(key == KEY_LISTENED_TO)
		al_buf_add(out, al_summary_talker(call));
	else if(key == KEY_STATE && call->state)
		al_buf_put(out, call->state);
	else if(key == KEY_CAUSE)
		al_buf_put(out, al_cause_name(call->cause));
	else if(key == KEY_WARNING_TEXT && call->verdict)
		al_buf_put(out, call->verdict->text);
	else if(key == KEY_NEXT_HOP && call->next_hop && !call->verdict)
		al_buf_put(out, call->next_hop);
}

int al_variable_get(sip_msg_t *msg, pv_param_t *param, pv_value_t *value)
{
	variable_key_t key = (variable_key_t)param->pvn.u.isname.name.n;
	const al_verdict_t *verdict;
	al_call_entry_t entry;
	al_buf_t text;

	if(!msg || !find_summary(msg, &entry))
		return pv_get_null(msg, param, value);
	verdict = entry.summary.verdict;
	if(key == KEY_STATUS && verdict)
		return pv_get_sintval(msg, param, value, verdict->status);
	if(key == KEY_WARNING && verdict && verdict->warning)
		return pv_get_sintval(msg, param, value, verdict->warning);
	text = al_buf(pv_get_buffer(), pv_get_buffer_size());
	write_text(&entry.summary, key, &text);
	if(text.len == 0)
		return pv_get_null(msg, param, value);
	return pv_get_strlval(msg, param, value, text.s, text.len);
}
