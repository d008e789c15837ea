/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include <sqlite3.h>

#include "core/dprint.h"
#include "core/globals.h"

#include "../clock.h"
#include "../wire/sql_template.h"
#include "sqlite.h"
#include "sqlite_pace.h"
#include "state.h"

#define COMPILED_MAX 24
/* Each call reaches a page anywhere in the indexes of its two users. */
#define CACHE_KIB "16384"

static const char *file;
static sqlite3 *connection;
static int log_pages;
static struct
{
	sqlite3_stmt *statement;
	al_str_t text; /* the statement's own copy */
} compiled[COMPILED_MAX];

/* It tells who is being listened to, so it is its owner's alone. Kamailio may
 * still be root here, and be another user by the time that it writes. */
int al_sqlite_init(const char *path)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	file = path;
	if(fd < 0 && errno == EEXIST)
		return 0;
	if(fd < 0
			|| (uid && geteuid() == 0
					&& fchown(fd, (uid_t)uid, gid ? (gid_t)gid : (gid_t)-1)
							   < 0)) {
		LM_ERR("parameter db_url: cannot create %s: %s\n", path,
				strerror(errno));
		return -1;
	}
	return close(fd);
}

const char *al_sqlite_path(void)
{
	return file;
}

/* It also rolls back a transaction that is open. */
void al_sqlite_close(void)
{
	for(int i = 0; i < COMPILED_MAX; i++)
		sqlite3_finalize(compiled[i].statement);
	memset(compiled, 0, sizeof(compiled));
	sqlite3_close(connection);
	connection = NULL;
}

static sqlite3_stmt *compile(al_str_t text)
{
	static int oldest;
	sqlite3_stmt *statement;

	for(int i = 0; i < COMPILED_MAX; i++)
		if(al_str_eq(compiled[i].text, text))
			return compiled[i].statement;
	if(sqlite3_prepare_v2(connection, text.s, text.len, &statement, NULL)
			!= SQLITE_OK)
		return NULL;
	sqlite3_finalize(compiled[oldest].statement);
	compiled[oldest].statement = statement;
	compiled[oldest].text = al_str(sqlite3_sql(statement));
	oldest = (oldest + 1) % COMPILED_MAX;
	return statement;
}

static bool run(al_str_t sql)
{
	al_sql_value_t values[AL_SQL_VALUES_MAX];
	AL_BUF(text, AL_STATE_SIZE);
	int count = al_sql_template(sql, &text, values);
	sqlite3_stmt *statement = text.full ? NULL : compile(al_buf_str(&text));
	int result = statement ? SQLITE_OK : SQLITE_ERROR;

	for(int i = 0; i < count && result == SQLITE_OK; i++)
		result = values[i].is_text ? sqlite3_bind_text(statement, i + 1,
						 values[i].text.s, values[i].text.len, SQLITE_STATIC)
								   : sqlite3_bind_int64(
										   statement, i + 1, values[i].number);
	if(result != SQLITE_OK || sqlite3_step(statement) != SQLITE_DONE)
		return false;
	return sqlite3_reset(statement) == SQLITE_OK;
}

/* In place of SQLite's own hook, which would checkpoint before COMMIT returns.
 */
static int note_log_size(
		void *context, sqlite3 *db, const char *name, int pages)
{
	(void)context;
	(void)db;
	(void)name;
	log_pages = pages;
	return SQLITE_OK;
}

static bool connect_once(void)
{
	if(connection)
		return true;
	if(sqlite3_open_v2(file, &connection,
			   SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
			   al_sqlite_paced_vfs())
			!= SQLITE_OK)
		return false;
	sqlite3_busy_timeout(connection, AL_SQLITE_WAIT_MS);
	sqlite3_wal_hook(connection, note_log_size, NULL);
	return run(AL_STR("PRAGMA synchronous=FULL"))
		   && run(AL_STR("PRAGMA cache_size=-" CACHE_KIB));
}

static bool commit(void)
{
	return run(AL_STR("COMMIT"));
}

static int transact(al_str_t statements, bool (*end)(void))
{
	/* A failed batch is tried again and again, so each cause is told once. */
	static int told;
	bool done = connect_once() && run(AL_STR("BEGIN IMMEDIATE"));

	while(done && statements.len > 0)
		done = run(al_str_cut(&statements, '\n'));
	if(done && end()) {
		told = SQLITE_OK;
		return 0;
	}
	if(told != sqlite3_errcode(connection))
		LM_ERR("%s: %s\n", file, sqlite3_errmsg(connection));
	told = sqlite3_errcode(connection);
	al_sqlite_close();
	return -1;
}

int al_sqlite_transact(al_str_t statements)
{
	return transact(statements, commit);
}

void al_sqlite_checkpoint(int pages, int paced_ms)
{
	if(!connection || log_pages < pages)
		return;
	al_sqlite_pace_until(al_now() + paced_ms);
	/* If it fails, the log keeps all, and the next commit tries again. */
	(void)sqlite3_wal_checkpoint(connection, NULL);
	log_pages = 0;
}

static bool write_and_take_back(void)
{
	return sqlite3_db_cacheflush(connection) == SQLITE_OK
		   && run(AL_STR("ROLLBACK"));
}

/* A commit that lengthens the write-ahead log must also sync the file's
 * metadata. So the log gets its full 1000 pages now. */
void al_sqlite_grow_log(void)
{
	if(file)
		(void)transact(AL_STR("INSERT INTO mcptt_al_state (node, kind, id, "
							  "data) VALUES ('', '', '', zeroblob(4400000))"),
				write_and_take_back);
}
