/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/counters.h"
#include "core/dprint.h"
#include "core/rpc_lookup.h"

#include "../settings.h"
#include "../cluster/cluster.h"
#include "../rpc/rpc.h"
#include "../sip/message.h"
#include "cache.h"
#include "control.h"
#include "service.h"
#include "xcap.h"

#define GROUP "mcptt_al"

static const struct
{
	const char *name;
	const char *meaning;
} events[AL_XCAP_EVENTS] = {
		[AL_XCAP_FETCHED] = {"xcap_fetched", "Profiles fetched and taken"},
		[AL_XCAP_UNCHANGED] = {"xcap_unchanged", "Profiles confirmed by 304"},
		[AL_XCAP_REFUSED] = {"xcap_refused", "Answers that left no profile"},
		[AL_XCAP_FAILED] = {"xcap_failed", "Fetches that met an outage"},
		[AL_XCAP_EXPIRED] = {"xcap_expired", "Profiles that grew too old"},
		[AL_XCAP_NO_ROOM] = {"xcap_no_room", "Times that the cache was full"},
};

static counter_handle_t counters[AL_XCAP_EVENTS];

void al_xcap_refresh(al_str_t id)
{
	const char *file = al_settings.service_config;
	al_err_t err;

	if(al_xcap_is_used() && id.len > 0) {
		(void)al_cache_hurry(id);
	} else if(al_xcap_is_used()) {
		al_service_hurry();
		(void)al_cache_hurry_all();
	}
	if(id.len == 0 && file && al_service_load(file, &err) < 0)
		LM_ERR("the service configuration is unchanged: %s\n", err.text);
}

static void reply_queued(rpc_t *rpc, void *ctx, al_str_t id, long count)
{
	void *result;

	if(al_mail_refresh(id) < 0)
		rpc->fault(ctx, 500, AL_RPC_OTHERS_NOT_TOLD);
	else if(rpc->add(ctx, "{", &result) == 0)
		rpc->struct_add(result, "d", "queued", (int)count);
}

static void refresh_user(rpc_t *rpc, void *ctx, al_str_t text)
{
	al_err_t err;
	al_id_t id;

	if(!al_xcap_is_used())
		rpc->fault(ctx, 400, "xcap_root is not set");
	else if(al_id_read(text, &id, &err) < 0)
		rpc->fault(ctx, 400, "the MCPTT ID: %s", err.text);
	else if(!al_cache_hurry(al_id_str(&id)))
		rpc->fault(ctx, 500, "the profile cache has no room");
	else
		reply_queued(rpc, ctx, al_id_str(&id), 1);
}

static void rpc_refresh(rpc_t *rpc, void *ctx)
{
	const char *file = al_settings.service_config;
	long count = 0;
	al_err_t err;
	str text;

	if(rpc->scan(ctx, "*.S", &text) == 1) {
		refresh_user(rpc, ctx, al_plain_str(text));
		return;
	}
	if(al_xcap_is_used()) {
		al_service_hurry();
		count = al_cache_hurry_all();
	}
	if(!file && !al_xcap_is_used())
		rpc->fault(ctx, 400, "neither xcap_root nor service_config is set");
	else if(file && al_service_load(file, &err) < 0)
		rpc->fault(ctx, 500, "the service configuration is unchanged: %s",
				err.text);
	else
		reply_queued(rpc, ctx, AL_STR_NONE, count);
}

static void rpc_service(rpc_t *rpc, void *ctx)
{
	al_service_t now = al_service();
	void *result;

	if(rpc->add(ctx, "{", &result) == 0)
		rpc->struct_add(result, "ddddddd", "max_duration", now.max_duration,
				"floor_interval", now.floor_interval, "floor_count",
				now.floor_count, "connect_interval", now.connect_interval,
				"connect_count", now.connect_count, "disconnect_interval",
				now.disconnect_interval, "disconnect_count",
				now.disconnect_count);
}

static const char *refresh_help[] = {
		"Fetch a profile again: MCPTT ID. With no ID, all profiles and the "
		"service configuration.",
		NULL};
static const char *service_help[] = {
		"Show the maximum duration and the floor timers in force.", NULL};

static rpc_export_t commands[] = {
		{"mcptt_al.xcap_refresh", rpc_refresh, refresh_help, 0},
		{"mcptt_al.service", rpc_service, service_help, 0},
		{NULL, NULL, NULL, 0}};

static counter_val_t read_users(counter_handle_t handle, void *param)
{
	(void)handle;
	(void)param;
	return al_cache_count();
}

int al_xcap_control_init(void)
{
	counter_handle_t users;
	int result = counter_register(&users, GROUP, "xcap_users", CNT_F_NO_RESET,
			read_users, NULL, "Users in the profile cache", 0);

	for(int i = 0; i < AL_XCAP_EVENTS; i++)
		result |= counter_register(&counters[i], GROUP, events[i].name, 0, NULL,
				NULL, events[i].meaning, 0);
	result |= rpc_register_array(commands);
	if(result)
		LM_ERR("cannot register the XCAP counters and commands\n");
	return result ? -1 : 0;
}

void al_xcap_count(al_xcap_event_t event)
{
	counter_inc(counters[event]);
}
