/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/action.h"
#include "core/dprint.h"
#include "core/fmsg.h"
#include "core/kemi.h"
#include "core/route.h"

#include "report.h"
#include "settings.h"
#include "sip/message.h"
#include "stats.h"

typedef enum event
{
	ESTABLISHED,
	RELEASED,
	REFUSED,
	EVENTS
} event_t;

static char *const event_names[EVENTS] = {
		[ESTABLISHED] = "mcptt_al:established",
		[RELEASED] = "mcptt_al:released",
		[REFUSED] = "mcptt_al:refused",
};

static int event_routes[EVENTS];
static const al_summary_t *current;

void al_report_init(void)
{
	for(int event = 0; event < EVENTS; event++) {
		int route = route_lookup(&event_rt, event_names[event]);

		event_routes[event] = route >= 0 && event_rt.rlist[route] ? route : -1;
	}
}

static void run_script(event_t event, const al_summary_t *call, sip_msg_t *msg)
{
	sr_kemi_eng_t *engine =
			al_settings.event_callback ? sr_kemi_eng_get() : NULL;
	const al_summary_t *outer = current;
	int outer_type = get_route_type();

	if(!engine && event_routes[event] < 0)
		return;
	if(!msg)
		msg = faked_msg_next();
	current = call;
	set_route_type(EVENT_ROUTE);
	if(engine) {
		str callback = al_kamailio_str(al_str(al_settings.event_callback));
		str name = al_kamailio_str(al_str(event_names[event]));

		if(sr_kemi_route(engine, msg, EVENT_ROUTE, &callback, &name) < 0)
			LM_ERR("event_callback failed for %s\n", event_names[event]);
	} else {
		struct run_act_ctx context;

		init_run_actions_ctx(&context);
		run_top_route(event_rt.rlist[event_routes[event]], msg, &context);
	}
	set_route_type(outer_type);
	current = outer;
}

const al_summary_t *al_report_current(void)
{
	return current;
}

al_str_t al_summary_listener(const al_summary_t *call)
{
	return call->type == AL_TYPE_LOCAL_INIT ? call->callee : call->caller;
}

al_str_t al_summary_talker(const al_summary_t *call)
{
	return call->type == AL_TYPE_LOCAL_INIT ? call->caller : call->callee;
}

static void log_call(
		const al_summary_t *call, const char *what, const char *detail)
{
	al_str_t listener = al_summary_listener(call);
	al_str_t talker = al_summary_talker(call);

	LM_INFO(AL_LOG_ID "%s%s; type=%s listening=<%.*s> listened_to=<%.*s>\n",
			call->id, what, detail, al_type_name(call->type), AL_FMT(listener),
			AL_FMT(talker));
}

void al_report_established(const al_summary_t *call)
{
	log_call(call, "established", "");
	al_stats_add(AL_STAT_ESTABLISHED, 1);
	run_script(ESTABLISHED, call, NULL);
}

void al_report_released(const al_summary_t *call)
{
	log_call(call, "released: ", al_cause_name(call->cause));
	al_stats_released(call->cause);
	run_script(RELEASED, call, NULL);
}

void al_report_cancelled(const al_summary_t *call)
{
	log_call(call, "cancelled", "");
	al_stats_add(AL_STAT_CANCELLED, 1);
}

void al_report_refused(const al_summary_t *call, struct sip_msg *request)
{
	AL_BUF(what, 32);

	al_buf_printf(&what, "refused with %d: ", call->verdict->status);
	log_call(call, what.s, call->verdict->text);
	al_stats_refused(call->verdict->warning);
	run_script(REFUSED, call, request);
}
