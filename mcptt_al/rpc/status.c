/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The health of this node, and what a tool must know of its settings. */

#include <stdlib.h>

#include "../admission/load.h"
#include "../base/stats.h"
#include "../db/writer.h"
#include "../media/ng.h"
#include "../users/profile_load.h"
#include "../util/version.h"
#include "../xcap/xcap.h"
#include "rpc.h"

/* An idle relay gets no other command. The ping waits only a moment, and the
 * relay process then follows up on one that is late. */
static const char *check_relay(al_relay_t *relay)
{
	(void)al_ng_ping(relay, AL_NG_BRIEF);
	if(al_relay_is_down(relay))
		return "down";
	if(relay->silences)
		return "late";
	return relay->weight > 0 ? "up" : "disabled";
}

static void add_relays(rpc_t *rpc, void *result)
{
	void *relays;
	void *item;

	if(rpc->struct_add(result, "[", "relays", &relays) < 0)
		return;
	for(al_relay_t *relay = al_relays_next(NULL); relay;
			relay = al_relays_next(relay))
		if(relay->listed && rpc->array_add(relays, "{", &item) == 0)
			rpc->struct_add(
					item, "ss", "url", relay->url, "state", check_relay(relay));
}

static void add_profiles(rpc_t *rpc, void *result)
{
	bool has_folder = al_profiles_have_folder();
	char *folder = has_folder ? realpath(al_settings.profile_dir, NULL) : NULL;
	const char *other = al_xcap_is_used() ? "xcap" : "none";
	AL_BUF(read_at, 32);

	al_buf_number(&read_at, (uint64_t)al_profiles_read_at());
	rpc->struct_add(result, "sss", "profile_source",
			has_folder ? "folder" : other, "profile_dir", folder ? folder : "",
			"profiles_read", read_at.s);
	free(folder);
}

static void add_scope(rpc_t *rpc, void *result)
{
	void *users;

	if(rpc->struct_add(result, "dd[", "strict_rights",
			   al_settings.strict_rights, "permit_required",
			   al_settings.permit_required, "protected_users", &users)
			< 0)
		return;
	for(int i = 0; i < al_settings.protected_user.count; i++)
		rpc->array_add(users, "s", al_settings.protected_id[i].s);
}

void al_rpc_status(rpc_t *rpc, void *ctx)
{
	const char *shortage = al_load_shortage();
	void *result;

	if(!al_rpc_read_none(rpc, ctx) || rpc->add(ctx, "{", &result) < 0)
		return;
	rpc->struct_add(result, "sdssdd", "node", al_settings.node, "cluster",
			al_settings.cluster != 0, "shortage", shortage ? shortage : "",
			"database", al_writer_is_failing() ? "down" : "up", "calls",
			(int)al_stats_get(AL_STAT_CALLS_CURRENT), "sessions",
			(int)al_stats_get(AL_STAT_SESSIONS_CURRENT));
	rpc->struct_add(result, "s", "version", AL_VERSION);
	add_relays(rpc, result);
	add_profiles(rpc, result);
	add_scope(rpc, result);
}
