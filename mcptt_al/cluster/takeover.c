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

typedef struct survey
{
	int count;
	uint64_t secrets[AL_LOST_SECRETS_MAX][2];
	uint64_t inherited; /* differs whenever the nodes that we inherit from do */
} survey_t;

static void note_lost_node(void *context, const al_str_t *row)
{
	survey_t *survey = context;
	al_str_t secret = row[0];

	if(al_str_is(row[1], al_settings.node))
		survey->inherited = al_str_hash(survey->inherited, row[2]);
	if(survey->count == AL_LOST_SECRETS_MAX || secret.len != 32)
		return;
	survey->secrets[survey->count][0] = al_id_from_hex(al_str_head(secret, 16));
	survey->secrets[survey->count][1] = al_id_from_hex(al_str_skip(secret, 16));
	survey->count++;
}

/* Only the database's clock is read. An heir that is lost gets one in turn. */
static void write_inheritance(al_buf_t *sql)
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

static int look_for_lost_nodes(survey_t *survey)
{
	AL_BUF(sql, 4096);

	/* After an outage of the database, the others need time to come back. */
	if(al_now() - al_node->held_since >= al_lease_length())
		write_inheritance(&sql);
	al_buf_printf(&sql,
			"SELECT secret, heir, run || renewed FROM mcptt_al_nodes "
			"WHERE heir <> '' AND node <> %s ORDER BY renewed DESC",
			al_sql_node());
	if(al_db_query(al_buf_str(&sql), note_lost_node, survey) < 0)
		return -1;
	lock_get(&al_node->lock);
	memcpy(al_node->lost_secrets, survey->secrets, sizeof(survey->secrets));
	al_node->lost_count = survey->count;
	lock_release(&al_node->lock);
	return 0;
}

void al_cluster_run_takeover(void)
{
	int64_t survey_due = 1;
	int64_t prune_due = 1;
	uint64_t settled = 0;

	for(;;) {
		survey_t survey = {0};

		al_pause(AL_TICK_MS);
		cfg_update();
		if(al_node_shortage() || !al_deadline_passed(&survey_due, al_now()))
			continue;
		survey_due = al_now() + al_lease_renewal_interval();
		if(look_for_lost_nodes(&survey) == 0 && survey.inherited != settled
				&& al_restore_taken_over() == 0)
			settled = survey.inherited;
		if(al_deadline_passed(&prune_due, al_now())) {
			al_claims_prune();
			prune_due = al_now() + PRUNE_INTERVAL_MS;
		}
	}
}
