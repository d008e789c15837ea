/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/mem/shm.h"

#include "../sip/call_id.h"
#include "../util/clock.h"
#include "node.h"

al_node_t *al_node;
static volatile bool *draining;

int al_node_init(void)
{
	draining = shm_mallocxz(sizeof(*draining));
	if(al_settings.cluster)
		al_node = shm_mallocxz(sizeof(*al_node));
	if(!draining
			|| (al_settings.cluster
					&& (!al_node || !lock_init(&al_node->lock)))) {
		SHM_MEM_ERROR;
		return -1;
	}
	if(al_node)
		al_node->term = 1;
	return 0;
}

const char *al_node_shortage(void)
{
	if(!al_node)
		return NULL;
	if(al_node->isolated || al_now() > al_node->lease_until)
		return "this node is cut off from its cluster";
	return al_node->stale || !al_node->confirmed
				   ? "this node is catching up with its cluster"
				   : NULL;
}

unsigned al_node_term(void)
{
	return al_node ? al_node->term : 1;
}

bool al_node_is_orphan(al_str_t call_id)
{
	bool found = false;

	if(!al_node || al_node->lost_count == 0)
		return false;
	lock_get(&al_node->lock);
	for(int i = 0; i < al_node->lost_count && !found; i++)
		found = al_call_id_has_seal(call_id, al_node->lost_secrets[i]);
	lock_release(&al_node->lock);
	return found;
}

void al_node_set_draining(bool on)
{
	*draining = on;
}

bool al_node_is_draining(void)
{
	return *draining;
}
