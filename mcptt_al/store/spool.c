/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "core/dprint.h"
#include "core/mem/shm.h"

#include "../clock.h"
#include "../settings.h"
#include "../wire/spool_block.h"
#include "../wire/sql_rows.h"
#include "db.h"
#include "spool.h"
#include "sqlite.h"
#include "state.h"
#include "table.h"

/* The file is written round and round. A row of mcptt_al_state names it, and
 * says from where it has not been moved; that changes in the same transaction
 * as the move. */
#define ROW_KIND "spool"
#define ROW_SIZE 2048
#define LAP (8 * 1024 * 1024)
#define BLOCK_MAX (256 * 1024)
/* A larger move would keep the disk from the next commit for too long. */
#define MOVE_BYTES (1024 * 1024)
/* A block that begins within the lap is not split. */
#define FILE_SIZE (LAP + BLOCK_MAX)

static struct
{
	uint64_t id;
	_Atomic uint64_t appended;
	_Atomic uint64_t moved;
	_Atomic int64_t move_due;
	_Atomic int losses;
	_Atomic bool has_row;
	_Atomic bool ready;
	_Atomic bool given_up;
} * spool;

static int file = -1;
static _Alignas(AL_BLOCK_UNIT) char block_space[BLOCK_MAX];

static const char *path(void)
{
	static char space[PATH_MAX];
	al_buf_t text = al_buf(space, sizeof(space));

	al_buf_printf(&text, "%s-spool-%016" PRIx64, al_sqlite_path(), spool->id);
	return space;
}

/* Through the page cache a write costs half as much again, but not every file
 * system can do without. */
static int open_once(int flags)
{
	if(file >= 0)
		return 0;
	file = open(path(), O_RDWR | O_DSYNC | O_CLOEXEC | flags, 0600);
	if(file >= 0)
		(void)fcntl(file, F_SETFL, O_DIRECT);
	return file < 0 ? -1 : 0;
}

static int write_block(int size, off_t offset)
{
	/* What a short write means. */
	errno = ENOSPC;
	return pwrite(file, block_space, (size_t)size, offset) == size ? 0 : -1;
}

static void give_up(void)
{
	LM_ERR("%s: %s; until a restart, commits go straight to the database\n",
			path(), strerror(errno));
	spool->given_up = true;
}

static void write_row(uint64_t moved, al_buf_t *sql)
{
	AL_BUF(data, 128);
	al_fields_t fields = {.out = &data};

	al_field_number(&fields, "id", spool->id);
	al_field_number(&fields, "moved", moved);
	al_state_write_put(AL_OF_THIS_NODE, ROW_KIND, AL_STR("file"), &data, sql);
}

static int sync_folder(void)
{
	const char *name = path();
	const char *slash = strrchr(name, '/');
	AL_BUF(folder, PATH_MAX);
	int result;
	int fd;

	al_buf_printf(&folder, "%.*s.", slash ? (int)(slash + 1 - name) : 0, name);
	fd = open(folder.s, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if(fd < 0)
		return -1;
	result = fsync(fd);
	(void)close(fd);
	return result;
}

/* It is written whole, so that no commit must also sync the file's metadata. */
void al_spool_prepare(void)
{
	static int made;
	AL_BUF(sql, ROW_SIZE);

	if(!spool || !al_settings.spool_time || spool->ready || spool->given_up)
		return;
	if(!spool->has_row) {
		write_row(0, &sql);
		spool->has_row = al_db_transact(al_buf_str(&sql)) == 0;
	} else if(made < FILE_SIZE) {
		if(open_once(O_CREAT | O_EXCL) < 0 || write_block(BLOCK_MAX, made) < 0)
			give_up();
		made += BLOCK_MAX;
	} else if(sync_folder() < 0) {
		give_up();
	} else {
		spool->ready = true;
	}
}

bool al_spool_has_room(void)
{
	return spool && spool->ready && !spool->given_up
		   && spool->appended - spool->moved <= LAP - BLOCK_MAX;
}

int al_spool_losses(void)
{
	return spool ? spool->losses : 0;
}

al_buf_t al_spool_batch(void)
{
	return al_buf(block_space + AL_BLOCK_HEAD, BLOCK_MAX - AL_BLOCK_HEAD);
}

int al_spool_append(const al_buf_t *batch, int writes)
{
	al_block_t block = {
			spool->id, spool->appended, (uint32_t)writes, al_buf_str(batch)};
	int size = al_block_write(block_space, &block);

	if(open_once(0) < 0
			|| write_block(size, (off_t)(block.position % LAP)) < 0) {
		give_up();
		return -1;
	}
	if(spool->appended == spool->moved)
		spool->move_due = al_now() + al_settings.spool_time;
	spool->appended += (uint64_t)size;
	return 0;
}

int64_t al_spool_due(void)
{
	uint64_t waiting;

	if(!spool)
		return 0;
	waiting = spool->appended - spool->moved;
	if(waiting >= MOVE_BYTES)
		return 1;
	return waiting ? spool->move_due : 0;
}

typedef struct reading
{
	uint64_t end;
	uint64_t writes;
	uint64_t skipped; /* bytes since the last whole block */
	bool damaged;	  /* one has followed such bytes */
} reading_t;

/* Puts the statements of the whole blocks at the start of `space`. Returns the
 * position that it has reached. */
static uint64_t unpack(char *space, int len, al_str_t *sql, reading_t *reading)
{
	al_block_t block = {.spool = spool->id, .position = spool->moved};
	uint64_t lap = block.position / LAP;
	al_str_t rest = {space, len};

	*sql = (al_str_t){space, 0};
	while(block.position < reading->end && block.position / LAP == lap) {
		int size = al_block_read(rest, &block);

		if(size > 0) {
			memmove(space + sql->len, block.statements.s,
					(size_t)block.statements.len);
			sql->len += block.statements.len;
			reading->writes += block.writes;
			reading->damaged |= reading->skipped > 0;
			reading->skipped = 0;
		} else {
			size = AL_BLOCK_UNIT;
			reading->skipped += AL_BLOCK_UNIT;
		}
		block.position += (uint64_t)size;
		rest = al_str_skip(rest, size < rest.len ? size : rest.len);
	}
	return block.position;
}

/* As far as the end of the lap. Leaves errno 0 if the database has failed. */
static int move_stretch(reading_t *reading)
{
	static _Alignas(AL_BLOCK_UNIT) char space[FILE_SIZE + ROW_SIZE];
	uint64_t offset = spool->moved % LAP;
	uint64_t most = reading->end - spool->moved;
	ssize_t len = pread(file, space,
			most < FILE_SIZE - offset ? most : FILE_SIZE - offset,
			(off_t)offset);
	reading_t after = *reading;
	uint64_t reached;
	al_str_t sql;
	al_buf_t row;

	if(len < 0)
		return -1;
	reached = unpack(space, (int)len, &sql, &after);
	sql.len = al_sql_skip_outdated(space, sql.len);
	row = al_buf(space + sql.len, ROW_SIZE);
	write_row(reached, &row);
	sql.len += row.len;
	if(al_db_transact(sql) < 0) {
		errno = 0;
		return -1;
	}
	spool->moved = reached;
	*reading = after;
	return 0;
}

/* `all_whole` says that every block up to the end was acknowledged. Otherwise
 * the last may be one that a crash has torn, which nobody was told of. */
static int move(reading_t *reading, bool all_whole)
{
	int result = 0;

	while(result == 0 && spool->moved < reading->end)
		result = move_stretch(reading);
	if(reading->damaged || (all_whole && reading->skipped > 0)) {
		int cause = errno;
		AL_BUF(kept, PATH_MAX);

		al_buf_printf(&kept, "%s.damaged", path());
		LM_ERR("%s is damaged, and some writes are lost; it is kept as %s\n",
				path(), kept.s);
		(void)link(path(), kept.s);
		spool->given_up = true;
		spool->losses++;
		errno = cause;
	}
	return result;
}

static int discard(void)
{
	AL_BUF(sql, ROW_SIZE);

	if(file >= 0)
		(void)close(file);
	file = -1;
	(void)unlink(path());
	al_state_write_drop(AL_OF_THIS_NODE, ROW_KIND, AL_STR("file"), &sql);
	if(al_db_transact(al_buf_str(&sql)) < 0)
		return -1;
	spool->has_row = false;
	return 0;
}

int al_spool_move(uint64_t *moved)
{
	static bool told;
	reading_t reading = {.end = spool->appended};
	int result;

	spool->move_due = al_now() + al_settings.spool_time;
	result = move(&reading, true);
	if(result < 0 && errno && !told)
		LM_ERR("%s cannot be read back: %s\n", path(), strerror(errno));
	told = result < 0;
	*moved += reading.writes;
	return result;
}

/* A write that failed may be there all the same. After a crash it would undo
 * what goes to the database from now on. */
int al_spool_empty(uint64_t *moved)
{
	if(al_spool_due() && al_spool_move(moved) < 0)
		return -1;
	return spool && spool->given_up && spool->has_row ? discard() : 0;
}

static int recover(void)
{
	reading_t reading = {.end = spool->moved + LAP};
	bool opened = open_once(0) == 0;

	if(!opened && errno == ENOENT) {
		LM_WARN("%s is missing: writes made just before the server stopped "
				"may be lost\n",
				path());
	} else if(!opened || move(&reading, false) < 0) {
		LM_ERR("%s cannot be moved to the database: %s; to do without its "
			   "writes, rename it\n",
				path(), errno ? strerror(errno) : "that cannot be written");
		return -1;
	}
	if(discard() < 0) {
		LM_ERR("parameter db_url: the database cannot be written\n");
		return -1;
	}
	return 0;
}

static int restore_row(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	(void)id;
	(void)cause;
	spool->id = al_field_number(fields, "id", 0);
	spool->moved = al_field_number(fields, "moved", 0);
	spool->has_row = true;
	fields->failed |= spool->id == 0 || spool->moved % AL_BLOCK_UNIT != 0;
	return fields->failed ? -1 : 0;
}

int al_spool_init(void)
{
	if(!al_db_is_sqlite())
		return 0;
	spool = shm_mallocxz(sizeof(*spool));
	if(!spool) {
		SHM_MEM_ERROR;
		return -1;
	}
	if(al_state_load(AL_OF_THIS_NODE, ROW_KIND, restore_row) < 0
			|| (spool->has_row && recover() < 0)) {
		spool = NULL;
		return -1;
	}
	spool->id = al_random();
	spool->moved = 0;
	spool->given_up = false;
	return 0;
}

/* The writer may have been ended just after a move. That is then made again,
 * with all that followed it, which each write must bear. */
int al_spool_finish(void)
{
	if(!spool || !spool->has_row)
		return 0;
	return spool->ready ? recover() : discard();
}
