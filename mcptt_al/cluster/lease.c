/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A node's lease: while it lasts, the node's calls are its own. */

#include <inttypes.h>

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"
#include "core/mem/shm.h"

#include "../engine/call.h"
#include "../engine/session.h"
#include "../sip/call_id.h"
#include "node.h"

#define RENEWALS_PER_TIMEOUT 12

al_node_t *al_node;

/* Tells this start from another under the same name. */
static uint64_t run;

/* The last third of cluster_timeout is for ending our calls. */
int al_lease_length(void)
{
	return al_settings.cluster_timeout * 2 / 3;
}

int al_renewal_interval(void)
{
	return al_settings.cluster_timeout / RENEWALS_PER_TIMEOUT;
}

int al_cluster_init(void)
{
	if(!al_settings.cluster)
		return 0;
	al_node = shm_mallocxz(sizeof(*al_node));
	if(!al_node || !lock_init(&al_node->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	al_node->term = 1;
	run = al_random();
	return al_mail_init();
}

/* Counts 1 if the row is now ours. `condition` is on the row that is there. */
static int renew(const char *condition, uint64_t *count)
{
	const uint64_t *secret = al_call_id_secret();
	AL_BUF(sql, 2048);

	al_buf_printf(&sql,
			"WITH ours AS (INSERT INTO mcptt_al_nodes AS n "
			"(node, run, secret, renewed, heir) VALUES (%s, '%016" PRIx64
			"', '%016" PRIx64 "%016" PRIx64 "', now(), '') "
			"ON CONFLICT (node) DO UPDATE SET run = excluded.run, "
			"secret = excluded.secret, renewed = now(), heir = '' "
			"WHERE %s RETURNING 1) SELECT count(*) FROM ours",
			al_sql_node(), run, secret[0], secret[1], condition);
	return al_db_number(sql.s, count);
}

int al_cluster_join(bool *was_lost)
{
	int64_t sent = al_now();
	uint64_t kept = 1;
	uint64_t taken;

	if(al_node
			&& (renew("n.heir = ''", &kept) < 0
					|| (!kept && renew("TRUE", &taken) < 0))) {
		LM_ERR("parameter cluster: mcptt_al_nodes cannot be written\n");
		return -1;
	}
	*was_lost = !kept;
	if(al_node) {
		al_node->lease_until = sent + al_lease_length();
		al_node->held_since = sent;
		al_node->mail_read = sent;
	}
	return 0;
}

const char *al_cluster_shortage(void)
{
	int64_t now;

	if(!al_node)
		return NULL;
	now = al_now();
	if(al_node->isolated || now > al_node->lease_until)
		return "this node is cut off from its cluster";
	if(al_node->stale || now > al_node->mail_read + al_lease_length())
		return "this node is behind its cluster";
	return NULL;
}

unsigned al_cluster_term(void)
{
	return al_node ? al_node->term : 1;
}

void al_cluster_shed_sessions(void)
{
	if(!al_node)
		return;
	al_node->term++;
	al_actors_recheck_class(&al_session_class);
}

void al_cluster_watch_lease(void)
{
	if(!al_node || al_node->isolated || al_now() <= al_node->lease_until)
		return;
	LM_ERR("this node's lease has run out: its calls are being ended\n");
	al_cluster_shed_sessions();
	al_actors_end_class(&al_call_class, AL_CAUSE_NODE_ISOLATED);
	al_node->isolated = true;
}

static void rejoin(void)
{
	static bool warned;
	int64_t sent = al_now();
	uint64_t count;

	if(renew("n.run = excluded.run", &count) < 0)
		return;
	if(count == 0) {
		if(!warned)
			LM_ERR("parameter node: another node has started as %s, so this "
				   "one takes no call\n",
					al_sql_node());
		warned = true;
		return;
	}
	al_node->stale = true;
	al_node->held_since = sent;
	al_node->lease_until = sent + al_lease_length();
	al_node->isolated = false;
	LM_NOTICE("this node has joined its cluster again\n");
}

/* A lease that has run out is not extended: the calls must be ended first. */
static void extend(void)
{
	int64_t sent = al_now();
	uint64_t count;

	if(sent > al_node->lease_until
			|| renew("n.run = excluded.run AND n.heir = ''", &count) < 0)
		return;
	if(count == 0)
		al_node->lease_until = 0;
	else if(al_now() <= al_node->lease_until)
		al_node->lease_until = sent + al_lease_length();
}

void al_cluster_run_lease(void)
{
	for(;;) {
		cfg_update();
		if(al_node->isolated)
			rejoin();
		else
			extend();
		al_pause(al_renewal_interval());
	}
}

int al_cluster_list_nodes(al_row_f *take_row, void *context)
{
	if(al_cluster_shortage())
		return -1;
	return al_db_query(
			AL_STR("SELECT node, GREATEST(0, extract(epoch FROM now() - "
				   "renewed) * 1000)::bigint, heir FROM mcptt_al_nodes "
				   "ORDER BY node"),
			take_row, context);
}
