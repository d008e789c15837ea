/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gives up calls and sessions when this node must leave its cluster. */

#include "core/dprint.h"

#include "../call/call.h"
#include "../session/session.h"
#include "cluster.h"

void al_cluster_shed_sessions(void)
{
	if(!al_node)
		return;
	al_node->term++;
	al_actors_recheck_class(&al_session_class);
}

void al_cluster_watch_lease(void)
{
	if(!al_node || al_node->isolated
			|| (al_now() <= al_node->lease_until && !al_node->reload_failed))
		return;
	LM_ERR("this node's calls are being ended: %s\n",
			al_node->reload_failed ? "it could not reload its profiles"
								   : "its lease has run out");
	al_node->reload_failed = false;
	al_cluster_shed_sessions();
	al_actors_end_class(&al_call_class, AL_CAUSE_NODE_ISOLATED);
	al_node->isolated = true;
}
