/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Ends the calls of a node whose lease has long run out. */

#include <string.h>

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"

#include "../actor/actor.h"
#include "../service/restore.h"
#include "../sip/call_id.h"
#include "cluster.h"

#define PRUNE_INTERVAL_MS 60000

typedef struct lost_nodes
{
	int count;
	uint64_t secrets[AL_LOST_SECRETS_MAX][2];
	uint64_t taken_over; /* differs whenever the nodes that we took over do */
} lost_nodes_t;

static void note_lost_node(void *context, const al_str_t *row)
{
	lost_nodes_t *lost = context;
	al_str_t secret = row[0];

	if(al_str_is(row[1], al_settings.node))
		lost->taken_over = al_str_hash(lost->taken_over, row[2]);
	if(lost->count == AL_LOST_SECRETS_MAX || secret.len != 32)
		return;
	lost->secrets[lost->count][0] = al_id_from_hex(al_str_head(secret, 16));
	lost->secrets[lost->count][1] = al_id_from_hex(al_str_skip(secret, 16));
	lost->count++;
}

/* Only the database's clock is read. If the node that took another over is lost
 * too, both are taken over. The column heir names that node. */
static void write_takeover(al_buf_t *sql)
{
	al_buf_printf(sql,
			"WITH silent AS (SELECT node FROM mcptt_al_nodes WHERE node <> "
			"%1$s "
			"AND renewed < now() - interval '%2$d milliseconds'), "
			"lost AS (UPDATE mcptt_al_nodes SET heir = %1$s WHERE node <> %1$s "
			"AND renewed < now() - interval '%2$d milliseconds' "
			"AND (heir = '' OR heir IN (SELECT node FROM silent)) "
			"RETURNING node) "
			"DELETE FROM mcptt_al_mail WHERE node IN (SELECT node FROM lost); ",
			al_sql_node(), al_settings.cluster_timeout);
}

static int look_for_lost_nodes(lost_nodes_t *lost)
{
	AL_BUF(sql, 4096);

	/* After an outage of the database, the others need time to come back. */
	if(al_now() - al_node->held_since >= al_lease_length())
		write_takeover(&sql);
	al_buf_printf(&sql,
			"SELECT secret, heir, run || renewed FROM mcptt_al_nodes "
			"WHERE heir <> '' AND node <> %s ORDER BY renewed DESC",
			al_sql_node());
	if(al_db_query(al_buf_str(&sql), note_lost_node, lost) < 0)
		return -1;
	lock_get(&al_node->lock);
	memcpy(al_node->lost_secrets, lost->secrets, sizeof(lost->secrets));
	al_node->lost_count = lost->count;
	lock_release(&al_node->lock);
	return 0;
}

void al_cluster_run_takeover(void)
{
	int64_t check_due = 1;
	int64_t prune_due = 1;
	uint64_t settled = 0;

	for(;;) {
		lost_nodes_t lost = {0};

		al_pause(AL_TICK_MS);
		cfg_update();
		if(al_node_shortage() || !al_deadline_take(&check_due, al_now()))
			continue;
		check_due = al_now() + al_lease_renewal_interval();
		if(look_for_lost_nodes(&lost) == 0 && lost.taken_over != settled
				&& al_restore_taken_over() == 0)
			settled = lost.taken_over;
		if(al_deadline_take(&prune_due, al_now())) {
			al_claims_prune();
			prune_due = al_now() + PRUNE_INTERVAL_MS;
		}
	}
}
