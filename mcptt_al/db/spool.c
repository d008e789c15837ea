/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/dprint.h"

#include "../wire/spool_block.h"
#include "db.h"
#include "schema.h"
#include "spool.h"
#include "sqlite.h"
#include "state.h"

#define ROW_KIND "spool"
#define SQL_SIZE (AL_SPOOL_SIZE + 2048)

/* A row of mcptt_al_state names the file, and says how much of it is in the
 * tables already. */
static uint64_t spool_id;
static uint64_t moved;

static int restore_row(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	(void)id;
	(void)cause;
	spool_id = al_field_number(fields, "id", 0);
	moved = al_field_number(fields, "moved", 0);
	fields->failed |= spool_id == 0 || moved % AL_BLOCK_UNIT != 0;
	return fields->failed ? -1 : 0;
}

/* Sets errno if it fails. */
static int read_file(const char *path, al_buf_t *sql, bool *damaged)
{
	FILE *file = fopen(path, "re");
	char *bytes = file ? malloc(AL_SPOOL_SIZE) : NULL;
	size_t len = bytes ? fread(bytes, 1, AL_SPOOL_SIZE, file) : 0;
	int error = !bytes || ferror(file) ? errno : 0;

	if(!error)
		*damaged = !al_spool_read(
				(al_str_t){bytes, (int)len}, spool_id, moved, sql);
	free(bytes);
	if(file)
		(void)fclose(file);
	errno = error;
	return error ? -1 : 0;
}

/* The row goes in the same transaction, so no write is ever made twice. Returns
 * the cause of a failure, or NULL. */
static const char *move(const char *path, al_buf_t *sql)
{
	bool damaged = false;
	AL_BUF(kept, PATH_MAX);

	if(read_file(path, sql, &damaged) < 0) {
		if(errno != ENOENT)
			return strerror(errno);
		LM_WARN("%s is missing: writes made just before the server stopped "
				"may be lost\n",
				path);
	}
	al_buf_printf(&kept, "%s.damaged", path);
	if(damaged)
		LM_ERR("%s is damaged, and some writes are lost; it is kept as %s\n",
				path, kept.s);
	al_state_write_drop(AL_OF_THIS_NODE, ROW_KIND, AL_STR("file"), sql);
	if(sql->full || al_db_transact(sql->s) < 0)
		return "that cannot be written";
	(void)(damaged ? rename(path, kept.s) : unlink(path));
	return NULL;
}

int al_spool_recover(void)
{
	const char *failure = "out of memory";
	char *space;
	AL_BUF(path, PATH_MAX);

	if(!al_db_is_sqlite() || !al_schema_suits_spool())
		return 0;
	if(al_state_load(AL_OF_THIS_NODE, ROW_KIND, restore_row) < 0)
		return -1;
	if(!spool_id)
		return 0;
	al_buf_printf(&path, "%s-spool-%016" PRIx64, al_sqlite_path(), spool_id);
	space = malloc(SQL_SIZE);
	if(space) {
		al_buf_t sql = al_buf(space, SQL_SIZE);

		failure = move(path.s, &sql);
	}
	free(space);
	if(failure)
		LM_ERR("%s cannot be moved to the database: %s%s\n", path.s, failure,
				access(path.s, F_OK) == 0
						? "; to do without its writes, rename it"
						: "");
	return failure ? -1 : 0;
}
