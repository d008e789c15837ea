/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From version 1 of the audit, which had no log, to version 2. */

#ifndef AL_DB_MIGRATION_H
#define AL_DB_MIGRATION_H

#include "../util/text.h"

#define AL_AUDIT_KIND_INDEX                               \
	"CREATE INDEX mcptt_al_audit_kind ON mcptt_al_audit " \
	"(kind, began, seq);\n"

/* Writes the SQL that alters the table. */
void al_migration_write_audit(al_buf_t *sql);
/* Writes the SQL that enters every record in this node's log, unless some node
 * has begun a log already. */
void al_migration_write_import(al_buf_t *sql);
/* Tells by *due whether that import would do anything. */
int al_migration_import_is_due(uint64_t *due);
/* Fails if a node of the cluster runs, as its records would have no events. */
int al_migration_check_nodes(void);

#endif
