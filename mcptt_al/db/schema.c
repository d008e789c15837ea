/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../util/clock.h"
#include "db.h"
#include "migration.h"
#include "schema.h"

#define LOCK_KEY "hashtext('mcptt_al')"
#define LOCK_PAUSE_MS 100
#define SQL_SIZE 16384

enum
{
	AUDIT,
	STATE,
	LOG,
	CHECKPOINTS,
	NODES
};

/* Times are milliseconds since 1970, and 0 for what has not happened. */
static const struct
{
	const char *name;
	const char *definition;
	int version;
} tables[] = {
		{"mcptt_al_audit",
				"id TEXT NOT NULL UNIQUE, node TEXT NOT NULL, "
				"kind TEXT NOT NULL, type TEXT NOT NULL, "
				"listening TEXT NOT NULL, listened_to TEXT NOT NULL, "
				"origin TEXT NOT NULL, began BIGINT NOT NULL, "
				"answered BIGINT NOT NULL DEFAULT 0, "
				"ended BIGINT NOT NULL DEFAULT 0, "
				"cause TEXT NOT NULL DEFAULT '', "
				"ended_by TEXT NOT NULL DEFAULT '', "
				"status INTEGER NOT NULL DEFAULT 0, "
				"warning TEXT NOT NULL DEFAULT '', "
				"listening_device TEXT NOT NULL DEFAULT '', "
				"listened_to_device TEXT NOT NULL DEFAULT '', "
				"audio_to TEXT NOT NULL DEFAULT '', "
				"permit TEXT NOT NULL DEFAULT '', "
				"reason TEXT NOT NULL DEFAULT '', "
				"authoriser TEXT NOT NULL DEFAULT '', "
				"reference TEXT NOT NULL DEFAULT '');\n" AL_AUDIT_KIND_INDEX
				"CREATE INDEX mcptt_al_audit_listening ON mcptt_al_audit "
				"(listening, began, seq);\n"
				"CREATE INDEX mcptt_al_audit_listened_to ON mcptt_al_audit "
				"(listened_to, began, seq);\n"
				"CREATE INDEX mcptt_al_audit_refusals ON mcptt_al_audit (seq) "
				"WHERE kind = 'refusal';\n",
				2},
		{"mcptt_al_state",
				"node TEXT NOT NULL, kind TEXT NOT NULL, id TEXT NOT NULL, "
				"data TEXT NOT NULL, UNIQUE (node, kind, id));\n",
				1},
		{"mcptt_al_log",
				"node TEXT NOT NULL, idx BIGINT NOT NULL, at BIGINT NOT NULL, "
				"kind TEXT NOT NULL, record TEXT NOT NULL, "
				"content TEXT NOT NULL, digest TEXT NOT NULL, "
				"hash TEXT NOT NULL, UNIQUE (node, idx));\n"
				"CREATE INDEX mcptt_al_log_record ON mcptt_al_log (record, at) "
				"WHERE content <> '';\n",
				1},
		{"mcptt_al_checkpoints",
				"node TEXT NOT NULL, size BIGINT NOT NULL, note TEXT NOT NULL, "
				"subtrees TEXT NOT NULL, UNIQUE (node, size));\n",
				1},
		/* The rest are for a cluster. */
		{"mcptt_al_nodes",
				"node TEXT NOT NULL UNIQUE, run TEXT NOT NULL, "
				"secret TEXT NOT NULL, renewed TIMESTAMPTZ NOT NULL, "
				"heir TEXT NOT NULL);\n",
				1},
		{"mcptt_al_talkers",
				"talker TEXT NOT NULL UNIQUE, call TEXT NOT NULL, "
				"since TIMESTAMPTZ NOT NULL);\n",
				1},
		{"mcptt_al_mail",
				"node TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT "
				"NULL);\n"
				"CREATE INDEX mcptt_al_mail_node ON mcptt_al_mail (node, "
				"seq);\n",
				1},
};

static int exists(const char *table, uint64_t *found)
{
	AL_BUF(sql, 256);

	al_buf_printf(&sql,
			al_db_is_sqlite()
					? "SELECT count(*) FROM sqlite_master WHERE name = '%s'"
					: "SELECT count(to_regclass('%s'))",
			table);
	return al_db_number(sql.s, found);
}

static int version_of(const char *table, uint64_t *version)
{
	AL_BUF(sql, 256);

	if(exists("version", version) < 0)
		return -1;
	al_buf_printf(&sql,
			"SELECT table_version FROM version WHERE table_name = '%s'", table);
	return *version ? al_db_number(sql.s, version) : 0;
}

bool al_schema_suits_spool(void)
{
	uint64_t audit;
	uint64_t state;

	return version_of(tables[AUDIT].name, &audit) == 0
		   && version_of(tables[STATE].name, &state) == 0
		   && (audit == 1 || audit == 2) && state == 1;
}

static void write_creation(int index, al_buf_t *sql)
{
	al_buf_put(sql, "CREATE TABLE IF NOT EXISTS version ("
					"table_name VARCHAR(32) NOT NULL UNIQUE, "
					"table_version INTEGER NOT NULL DEFAULT 0);\n");
	al_buf_printf(sql, "CREATE TABLE %s (seq %s, %s", tables[index].name,
			al_db_is_sqlite() ? "INTEGER PRIMARY KEY" : "BIGSERIAL PRIMARY KEY",
			tables[index].definition);
	al_buf_printf(sql,
			"INSERT INTO version (table_name, table_version) "
			"VALUES ('%s', %d);\n",
			tables[index].name, tables[index].version);
}

static int unreadable(void)
{
	LM_ERR("parameter db_url: the database cannot be read\n");
	return -1;
}

/* It is asked for again and again, as an upgrade may hold it for longer than
 * db_postgres waits for an answer. */
static int lock_schema(void)
{
	uint64_t taken = 0;

	for(int tries = 0; !taken; tries++) {
		if(tries == 10)
			LM_NOTICE("waiting for the tables to be made or upgraded\n");
		al_pause(tries ? LOCK_PAUSE_MS : 0);
		if(al_db_number(
				   "SELECT pg_try_advisory_lock(" LOCK_KEY ")::int", &taken)
				< 0)
			return unreadable();
	}
	return 0;
}

static int unlock_schema(void)
{
	return al_db_query(AL_STR("SELECT pg_advisory_unlock(" LOCK_KEY ")::int"),
				   NULL,
				   NULL) < 0
				   ? unreadable()
				   : 0;
}

typedef struct plan
{
	al_buf_t sql;
	bool made[AL_COUNT(tables)];
	bool upgrades;
} plan_t;

static int plan_table(int index, plan_t *plan)
{
	const char *name = tables[index].name;
	uint64_t version;
	uint64_t found;

	if(version_of(name, &version) < 0 || exists(name, &found) < 0)
		return unreadable();
	plan->made[index] = !found && !version;
	if(plan->made[index]) {
		write_creation(index, &plan->sql);
	} else if(found && index == AUDIT && version == 1) {
		al_migration_write_audit(&plan->sql);
		plan->upgrades = true;
	} else if(!found || version != (uint64_t)tables[index].version) {
		LM_ERR("the table %s %s version %" PRIu64 ", and this release "
			   "knows only version %d; nothing was changed\n",
				name, found ? "has" : "is missing, though it has", version,
				tables[index].version);
		return -1;
	}
	return 0;
}

/* The tables may have been altered by hand, for a user who may not do that. The
 * import is then still ours to do. */
static int make_plan(plan_t *plan)
{
	uint64_t imports = 1;

	*plan = (plan_t){.sql = al_buf(plan->sql.s, plan->sql.size)};
	for(int i = 0; i < (al_settings.cluster ? AL_COUNT(tables) : NODES); i++)
		if(plan_table(i, plan) < 0)
			return -1;
	if(plan->made[AUDIT])
		return 0;
	if(!plan->made[LOG] && !plan->made[CHECKPOINTS]
			&& al_migration_import_is_due(&imports) < 0)
		return unreadable();
	if(imports)
		al_migration_write_import(&plan->sql);
	plan->upgrades = plan->upgrades || imports;
	return 0;
}

/* PostgreSQL carries on with a long upgrade after its driver has given up. Once
 * the lock is free, the tables show how that ended. */
static int carry_out(plan_t *plan)
{
	AL_BUF(sql, SQL_SIZE + 128);

	if(!al_db_is_sqlite())
		al_buf_put(&sql, "SELECT pg_advisory_xact_lock(" LOCK_KEY ");\n");
	al_buf_add(&sql, al_buf_str(&plan->sql));
	if(al_db_transact(sql.s) == 0)
		return 0;
	if(al_db_is_sqlite() || lock_schema() < 0 || make_plan(plan) < 0)
		return -1;
	return plan->sql.len == 0 ? unlock_schema() : -1;
}

int al_schema_prepare(void)
{
	char space[SQL_SIZE];
	plan_t plan = {.sql = al_buf(space, sizeof(space))};

	/* Nodes that start together take turns. */
	if((al_settings.cluster && lock_schema() < 0) || make_plan(&plan) < 0)
		return -1;
	if(plan.upgrades && al_settings.cluster && !plan.made[NODES]
			&& al_migration_check_nodes() < 0)
		return -1;
	if(plan.upgrades)
		LM_NOTICE("upgrading the tables: the audit's records enter the log\n");
	/* With WAL, reading the audit does not hold up writing it. */
	if((al_db_is_sqlite()
			   && al_db_query(AL_STR("PRAGMA journal_mode=WAL"), NULL, NULL)
						  < 0)
			|| (plan.sql.len > 0 && carry_out(&plan) < 0)) {
		LM_ERR("parameter db_url: the database cannot be written%s\n",
				plan.upgrades ? ", so nothing was upgraded; if its user may "
								"not alter tables, have their owner run "
								"schema/postgres-upgrade.sql"
							  : "");
		return -1;
	}
	return al_settings.cluster ? unlock_schema() : 0;
}
