/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"

#include "../base/table.h"
#include "../sip/call_id.h"
#include "../util/clock.h"
#include "lease.h"

#define RENEWALS_PER_TIMEOUT 12


/* A node that runs has renewed its lease within this many intervals. */
#define INTERVALS_ALIVE 3

typedef struct former
{
	uint64_t run; /* 0 if there is no row */
	uint64_t renewed;
	uint64_t age;
	bool lost;
} former_t;

/* Tells this start from another under the same name. */
static uint64_t run;
static uint64_t former_run;

/* The last third of cluster_timeout is for ending our calls. */
int al_lease_length(void)
{
	return al_settings.cluster_timeout * 2 / 3;
}

int al_lease_renewal_interval(void)
{
	return al_settings.cluster_timeout / RENEWALS_PER_TIMEOUT;
}

int al_lease_silence_limit(void)
{
	return INTERVALS_ALIVE * al_lease_renewal_interval();
}

/* Returns 1 if the row is now ours, and 0 if another run has it. */
static int renew(bool even_if_lost)
{
	const uint64_t *secret = al_call_id_secret();
	uint64_t renewed;
	AL_BUF(sql, 2048);

	al_buf_printf(&sql,
			"INSERT INTO mcptt_al_nodes AS n (node, run, secret, renewed, "
			"heir) "
			"VALUES (%s, '%016" PRIx64 "', '%016" PRIx64 "%016" PRIx64
			"', now(), '') "
			"ON CONFLICT (node) DO UPDATE SET run = excluded.run, "
			"secret = excluded.secret, renewed = now(), heir = '' "
			"WHERE n.run IN (excluded.run, '%016" PRIx64
			"') AND (n.heir = '' OR %s) "
			"RETURNING " AL_SQL_MS("renewed"),
			al_sql_node(), run, secret[0], secret[1], former_run,
			even_if_lost ? "TRUE" : "FALSE");
	if(al_db_number(sql.s, &renewed) < 0)
		return -1;
	if(renewed)
		al_node->renewed = (int64_t)renewed;
	return renewed != 0;
}

static void take_former(void *context, const al_str_t *row)
{
	former_t *former = context;

	former->run = al_id_from_hex(row[0]);
	(void)al_str_number(row[1], &former->renewed);
	(void)al_str_number(row[2], &former->age);
	former->lost = row[3].len > 0;
}

static int read_former(former_t *former)
{
	AL_BUF(sql, 2048);

	al_buf_printf(&sql,
			"SELECT run, " AL_SQL_MS("renewed") ", GREATEST(0, " AL_SQL_MS(
					"now() - renewed") "), heir FROM mcptt_al_nodes WHERE node "
									   "= %s",
			al_sql_node());
	if(al_db_query(al_buf_str(&sql), take_former, former) == 0)
		return 0;
	LM_ERR("parameter cluster: mcptt_al_nodes cannot be read\n");
	return -1;
}

static int check_name_is_free(former_t *former)
{
	uint64_t renewed = former->renewed;

	if(!former->run || former->age >= (uint64_t)al_lease_silence_limit())
		return 0;
	al_pause(al_lease_silence_limit() - (int64_t)former->age);
	if(read_former(former) < 0)
		return -1;
	if(former->renewed == renewed)
		return 0;
	LM_ERR("parameter node: a node named %s is running\n", al_sql_node());
	return -1;
}

/* Nothing is written yet: a start that fails again and again must not keep the
 * other nodes from ending its calls. */
int al_lease_join(bool *was_lost)
{
	former_t former = {0};

	*was_lost = false;
	if(!al_node)
		return 0;
	run = al_random();
	if(read_former(&former) < 0 || check_name_is_free(&former) < 0)
		return -1;
	former_run = former.run;
	*was_lost = !former.run || former.lost
				|| former.age >= (uint64_t)al_lease_length();
	al_node->isolated = *was_lost;
	al_node->renewed = (int64_t)former.renewed;
	al_node->held_since = al_now();
	al_node->notifications_read = al_now();
	al_node->lease_until = al_now() + al_lease_length() - (int64_t)former.age;
	return 0;
}

int64_t al_lease_write_deadline(void)
{
	return al_node ? al_node->renewed + al_lease_length() : 0;
}

static void rejoin(void)
{
	static bool warned;
	int64_t sent = al_now();
	int result = renew(true);

	if(result == 0 && !warned) {
		LM_ERR("parameter node: another node has started as %s, so this "
			   "one takes no call\n",
				al_sql_node());
		warned = true;
	}
	if(result <= 0)
		return;
	al_node->stale = true;
	al_node->held_since = sent;
	al_node->lease_until = sent + al_lease_length();
	al_node->confirmed = true;
	al_node->isolated = false;
	LM_NOTICE("this node has joined its cluster\n");
}

/* A lease that has run out is not extended: the calls must be ended first. Nor
 * does it outlast the notifications, without which no right could be withdrawn.
 */
static void extend(void)
{
	int64_t sent = al_now();
	int result = sent > al_node->lease_until ? -1 : renew(false);

	if(result == 0)
		al_node->lease_until = 0;
	if(result <= 0 || al_now() > al_node->lease_until)
		return;
	al_node->lease_until =
			al_lease_length()
			+ (al_node->stale ? sent
							  : al_earlier(sent, al_node->notifications_read));
	al_node->confirmed = true;
}

void al_lease_run(void)
{
	for(;;) {
		cfg_update();
		if(al_node->isolated)
			rejoin();
		else
			extend();
		al_pause(al_lease_renewal_interval());
	}
}

int al_lease_list(al_row_f *take_row, void *context)
{
	if(al_node_shortage())
		return -1;
	return al_db_query(AL_STR("SELECT node, GREATEST(0, " AL_SQL_MS(
							   "now() - renewed") "), heir FROM mcptt_al_nodes "
												  "ORDER BY node"),
			take_row, context);
}
