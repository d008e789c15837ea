/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reloads the profiles when another node has. That can take many seconds. */

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"

#include "../call/call.h"
#include "../users/profile_load.h"
#include "cluster.h"

int al_cluster_reload(void)
{
	al_err_t err;

	if(!al_profiles_have_folder())
		return 0;
	if(al_profiles_load(NULL, NULL, &err) < 0) {
		LM_ERR("the profiles cannot be reloaded: %s\n", err.text);
		return -1;
	}
	al_calls_recheck_rights(AL_STR_NONE);
	return 0;
}

void al_cluster_run_reload(void)
{
	for(;;) {
		al_pause(AL_TICK_MS);
		cfg_update();
		if(!al_node->reload_due)
			continue;
		al_node->reload_due = false;
		/* With the old rights in force, this node's calls must not go on. */
		if(al_cluster_reload() < 0)
			al_node->reload_failed = true;
	}
}
