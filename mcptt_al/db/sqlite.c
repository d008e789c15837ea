/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include <sqlite3.h>

#include "core/dprint.h"

#include "../crypto/merkle.h"
#include "audit_dir.h"
#include "sqlite.h"

static const char *file;
static sqlite3 *connection;

/* The file tells who is listened to, so only its owner may read it. Kamailio
 * may still be root here, and be another user by the time that it writes. */
int al_sqlite_init(const char *path)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	file = path;
	if(fd < 0 && errno == EEXIST)
		return 0;
	if(fd < 0 || al_file_hand_over(fd) < 0) {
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

void al_sqlite_close(void)
{
	sqlite3_close(connection);
	connection = NULL;
}

static bool run(const char *sql)
{
	return sqlite3_exec(connection, sql, NULL, NULL, NULL) == SQLITE_OK;
}

/* The user data is set for the hash of a leaf. */
static void sql_hash(sqlite3_context *call, int count, sqlite3_value **values)
{
	al_str_t text = al_str((const char *)sqlite3_value_text(values[0]));
	al_hash_t hash =
			sqlite3_user_data(call) ? al_leaf_hash(text) : al_sha256(text);
	AL_BUF(digits, AL_HASH_HEX + 1);

	(void)count;
	al_hash_write(&digits, &hash, AL_HASH_SIZE);
	// NOLINTNEXTLINE(performance-no-int-to-ptr): SQLite defines it so.
	sqlite3_result_text(call, digits.s, digits.len, SQLITE_TRANSIENT);
}

static bool add_hash(const char *name, void *is_leaf)
{
	return sqlite3_create_function(connection, name, 1, SQLITE_UTF8, is_leaf,
				   sql_hash, NULL, NULL)
		   == SQLITE_OK;
}

static bool connect_once(void)
{
	if(connection)
		return true;
	if(sqlite3_open_v2(file, &connection, SQLITE_OPEN_READWRITE, NULL)
			!= SQLITE_OK)
		return false;
	sqlite3_busy_timeout(connection, AL_SQLITE_WAIT_MS);
	return add_hash("al_sha256", NULL) && add_hash("al_leaf_hash", connection)
		   && run("PRAGMA synchronous=FULL");
}

int al_sqlite_transact(const char *statements, al_buf_t *rejection)
{
	/* A failed batch is tried again and again, so each cause is logged once. */
	static int logged;
	int code;

	if(connect_once() && run("BEGIN IMMEDIATE") && run(statements)
			&& run("COMMIT")) {
		logged = SQLITE_OK;
		return 0;
	}
	code = sqlite3_errcode(connection);
	if(logged != code)
		LM_ERR("%s: %s\n", file, sqlite3_errmsg(connection));
	logged = code;
	if(rejection
			&& (code == SQLITE_CONSTRAINT || code == SQLITE_MISMATCH
					|| code == SQLITE_TOOBIG))
		al_buf_printf(rejection, "%d %.200s", code, sqlite3_errmsg(connection));
	al_sqlite_close();
	return -1;
}
