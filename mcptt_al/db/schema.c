/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "db.h"
#include "schema.h"

#define SCHEMA_VERSION 1

/* Times are milliseconds since 1970, and 0 for what has not happened. */
static const struct
{
	const char *name;
	const char *definition;
	bool for_cluster;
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
				"warning TEXT NOT NULL DEFAULT '');\n"
				"CREATE INDEX mcptt_al_audit_began ON mcptt_al_audit "
				"(began, seq);\n"
				"CREATE INDEX mcptt_al_audit_listening ON mcptt_al_audit "
				"(listening, began, seq);\n"
				"CREATE INDEX mcptt_al_audit_listened_to ON mcptt_al_audit "
				"(listened_to, began, seq);\n"
				"CREATE INDEX mcptt_al_audit_refusals ON mcptt_al_audit (seq) "
				"WHERE kind = 'refusal';\n",
				false},
		{"mcptt_al_state",
				"node TEXT NOT NULL, kind TEXT NOT NULL, id TEXT NOT NULL, "
				"data TEXT NOT NULL, UNIQUE (node, kind, id));\n",
				false},
		{"mcptt_al_nodes",
				"node TEXT NOT NULL UNIQUE, run TEXT NOT NULL, "
				"secret TEXT NOT NULL, renewed TIMESTAMPTZ NOT NULL, "
				"heir TEXT NOT NULL);\n",
				true},
		{"mcptt_al_talkers",
				"talker TEXT NOT NULL UNIQUE, call TEXT NOT NULL, "
				"since TIMESTAMPTZ NOT NULL);\n",
				true},
		{"mcptt_al_mail",
				"node TEXT NOT NULL, kind TEXT NOT NULL, subject TEXT NOT "
				"NULL);\n"
				"CREATE INDEX mcptt_al_mail_node ON mcptt_al_mail (node, "
				"seq);\n",
				true},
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

bool al_schema_has_version(int wanted)
{
	for(int i = 0; i < AL_COUNT(tables); i++) {
		uint64_t version;

		if(!tables[i].for_cluster
				&& (version_of(tables[i].name, &version) < 0
						|| version != (uint64_t)wanted))
			return false;
	}
	return true;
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
			tables[index].name, SCHEMA_VERSION);
}

static int lock_schema(const char *verb)
{
	uint64_t rows;
	AL_BUF(sql, 128);

	al_buf_printf(&sql,
			"SELECT count(*) FROM pg_advisory_%s(hashtext('mcptt_al'))", verb);
	if(al_db_number(sql.s, &rows) < 0) {
		LM_ERR("parameter db_url: the database cannot be read\n");
		return -1;
	}
	return 0;
}

int al_schema_prepare(void)
{
	AL_BUF(sql, 8192);

	/* Nodes that start together take turns. */
	if(al_settings.cluster && lock_schema("lock") < 0)
		return -1;
	for(int i = 0; i < AL_COUNT(tables); i++) {
		uint64_t version;
		uint64_t found;

		if(tables[i].for_cluster && !al_settings.cluster)
			continue;
		if(version_of(tables[i].name, &version) < 0
				|| exists(tables[i].name, &found) < 0) {
			LM_ERR("parameter db_url: the database cannot be read\n");
			return -1;
		}
		if(!found && !version) {
			write_creation(i, &sql);
		} else if(!found || version != SCHEMA_VERSION) {
			LM_ERR("the table %s %s version %" PRIu64 ", and this release "
				   "knows only version %d; nothing was changed\n",
					tables[i].name, found ? "has" : "is missing, though it has",
					version, SCHEMA_VERSION);
			return -1;
		}
	}
	/* With WAL, reading the audit does not hold up writing it. */
	if((al_db_is_sqlite()
			   && al_db_query(AL_STR("PRAGMA journal_mode=WAL"), NULL, NULL)
						  < 0)
			|| (sql.len > 0 && al_db_transact(sql.s) < 0)) {
		LM_ERR("parameter db_url: the database cannot be written\n");
		return -1;
	}
	return al_settings.cluster ? lock_schema("unlock") : 0;
}
