/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/action.h"
#include "core/dprint.h"
#include "core/fmsg.h"
#include "core/kemi.h"
#include "core/route.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../base/table.h"
#include "../db/tally.h"
#include "../sip/message.h"
#include "report.h"

static char *const event_names[AL_REPORT_KINDS] = {
		[AL_REPORT_ESTABLISHED] = "mcptt_al:established",
		[AL_REPORT_RELEASED] = "mcptt_al:released",
		[AL_REPORT_REFUSED] = "mcptt_al:refused",
};

static int event_routes[AL_REPORT_KINDS];
static const al_summary_t *current;

static int find_route(char *name)
{
	int route = route_lookup(&event_rt, name);

	/* Kamailio's lexer knows no '_' before the colon, and drops "mcptt_". */
	if(route < 0)
		route = route_lookup(&event_rt, strchr(name, '_') + 1);
	return route >= 0 && event_rt.rlist[route] ? route : -1;
}

void al_report_init(void)
{
	for(int kind = 0; kind < AL_REPORT_KINDS; kind++)
		event_routes[kind] =
				event_names[kind] ? find_route(event_names[kind]) : -1;
}

void al_report_to_script(
		al_report_kind_t kind, const al_summary_t *call, sip_msg_t *msg)
{
	sr_kemi_eng_t *engine =
			al_settings.event_callback ? sr_kemi_eng_get() : NULL;
	const al_summary_t *outer = current;
	int outer_type = get_route_type();

	if(!event_names[kind] || (!engine && event_routes[kind] < 0))
		return;
	if(!msg)
		msg = faked_msg_next();
	current = call;
	set_route_type(EVENT_ROUTE);
	if(engine) {
		str callback = al_kamailio_str(al_str(al_settings.event_callback));
		str name = al_kamailio_str(al_str(event_names[kind]));

		if(sr_kemi_route(engine, msg, EVENT_ROUTE, &callback, &name) < 0)
			LM_ERR("event_callback failed for %s\n", event_names[kind]);
	} else {
		struct run_act_ctx context;

		init_run_actions_ctx(&context);
		run_top_route(event_rt.rlist[event_routes[kind]], msg, &context);
	}
	set_route_type(outer_type);
	current = outer;
}

const al_summary_t *al_report_current(void)
{
	return current;
}

static void count(
		al_report_kind_t kind, const al_summary_t *call, al_buf_t *what)
{
	switch(kind) {
		case AL_REPORT_ESTABLISHED:
			al_buf_put(what, "established");
			al_stats_add(AL_STAT_ESTABLISHED, 1);
			break;
		case AL_REPORT_RELEASED:
			al_buf_printf(what, "released: %s", al_cause_name(call->cause));
			al_stats_released(call->cause);
			break;
		case AL_REPORT_REFUSED:
			al_buf_printf(what, "refused with %d: %s", call->verdict->status,
					call->verdict->text);
			if(call->verdict->cause)
				al_buf_printf(what, ": %s", call->verdict->cause);
			al_stats_refused(call->verdict->warning);
			if(!call->recorded && !call->stranger)
				al_tally_refusal(call);
			break;
		default:
			al_buf_put(what, "cancelled");
			al_stats_add(AL_STAT_CANCELLED, 1);
	}
}

void al_report_note(al_report_kind_t kind, const al_summary_t *call)
{
	al_str_t listener = al_summary_listener(call);
	al_str_t talker = al_summary_talker(call);
	al_summary_t named = *call;
	AL_BUF(what, 320);

	/* The log line and the audit record of a refusal share this id. */
	if(!named.id)
		named.id = al_random();
	count(kind, &named, &what);
	LM_INFO(AL_LOG_ID "%s; type=%s listening=<%.*s> listened_to=<%.*s>\n",
			named.id, what.s, al_type_name(call->type), AL_FMT(listener),
			AL_FMT(talker));
}
