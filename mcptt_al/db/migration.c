/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../util/clock.h"
#include "audit.h"
#include "log_tree.h"
#include "migration.h"

#define NO_LOG_YET                                 \
	"NOT EXISTS (SELECT 1 FROM mcptt_al_log) AND " \
	"NOT EXISTS (SELECT 1 FROM mcptt_al_checkpoints)"

/* The database hashes, so that the import is one statement however many records
 * there are. */
typedef struct dialect
{
	const char *object;
	const char *salt;
	const char *digest; /* of the column content */
	const char *hash;	/* of the column leaf */
} dialect_t;

static const dialect_t sqlite = {"json_object", "lower(hex(randomblob(16)))",
		"al_sha256(content)", "al_leaf_hash(leaf)"};
static const dialect_t postgres = {"json_build_object",
		"replace(gen_random_uuid()::text, '-', '')",
		"encode(sha256(convert_to(content, 'UTF8')), 'hex')",
		"encode(sha256(decode('00', 'hex') || convert_to(leaf, 'UTF8')), "
		"'hex')"};

void al_migration_write_audit(al_buf_t *sql)
{
	for(int i = AL_AUDIT_LISTENING_DEVICE; i < AL_AUDIT_COLUMNS; i++)
		al_buf_printf(sql,
				"ALTER TABLE mcptt_al_audit ADD COLUMN %s TEXT NOT NULL "
				"DEFAULT '';\n",
				al_audit_columns[i]);
	al_buf_put(sql,
			"DROP INDEX IF EXISTS mcptt_al_audit_began;\n" AL_AUDIT_KIND_INDEX
			"UPDATE version SET table_version = 2 "
			"WHERE table_name = 'mcptt_al_audit';\n");
}

/* An event bears its record's own time, so that retention goes on as before. */
void al_migration_write_import(al_buf_t *sql)
{
	const dialect_t *dialect = al_db_is_sqlite() ? &sqlite : &postgres;

	al_buf_printf(sql,
			"WITH salted AS MATERIALIZED (SELECT row_number() OVER (ORDER BY "
			"seq) - 1 AS idx, CASE WHEN ended > began THEN ended ELSE began "
			"END AS at, CASE kind WHEN 'refusal' THEN 'import-refusal' ELSE "
			"'import' END AS kind, id AS record, CAST(%1$s('salt', %2$s, "
			"'record', id, 'imported', %3$" PRId64 ", 'set', %1$s(",
			dialect->object, dialect->salt, al_wall_clock());
	for(int i = AL_AUDIT_NODE; i < AL_AUDIT_LISTENING_DEVICE; i++)
		al_buf_printf(sql, "%1$s'%2$s', %2$s", i > AL_AUDIT_NODE ? ", " : "",
				al_audit_columns[i]);
	al_buf_printf(sql,
			")) AS TEXT) AS content FROM mcptt_al_audit WHERE " NO_LOG_YET
			") INSERT INTO mcptt_al_log (" AL_LOG_COLUMNS
			") SELECT %s, idx, at, kind, record, content, digest, %s FROM "
			"(SELECT *, idx || ' ' || at || ' ' || kind || ' ' || digest AS "
			"leaf FROM (SELECT *, %s AS digest FROM salted) AS digested) AS "
			"leaves;\n",
			al_sql_node(), dialect->hash, dialect->digest);
}

int al_migration_import_is_due(uint64_t *due)
{
	return al_db_number("SELECT count(*) FROM (SELECT 1 FROM mcptt_al_audit "
						"WHERE " NO_LOG_YET " LIMIT 1) AS due",
			due);
}

/* A node renews its lease twelve times in cluster_timeout. */
int al_migration_check_nodes(void)
{
	static const char query[] =
			"SELECT " AL_SQL_MS("max(renewed)") " FROM mcptt_al_nodes";
	uint64_t before;
	uint64_t after;

	if(al_db_number(query, &before) < 0)
		return -1;
	al_pause(al_settings.cluster_timeout / 4);
	if(al_db_number(query, &after) < 0)
		return -1;
	if(before == after)
		return 0;
	LM_ERR("the tables must be upgraded, but a node of an earlier release is "
		   "running: stop all nodes first; nothing was changed\n");
	return -1;
}
