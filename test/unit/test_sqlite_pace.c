/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Real SQLite on a real file, with a counter between it and the disk. */

#include "unit.h"

#include <stdio.h>
#include <unistd.h>

#include <sqlite3.h>

#include "clock.h"
#include "store/sqlite_pace.h"

#define PAGES 500
#define A_LONG_TIME_MS 600000

static sqlite3_vfs *real_vfs;
static const sqlite3_io_methods *real_methods;
static char path[32];
static sqlite3 *db;
static int unsynced;
static int most_unsynced;
static bool sync_fails;

static int count_write(
		sqlite3_file *file, const void *data, int size, sqlite3_int64 offset)
{
	if(++unsynced > most_unsynced)
		most_unsynced = unsynced;
	return real_methods->xWrite(file, data, size, offset);
}

static int count_sync(sqlite3_file *file, int flags)
{
	bool fails = sync_fails;

	unsynced = 0;
	sync_fails = false;
	return fails ? SQLITE_IOERR_FSYNC : real_methods->xSync(file, flags);
}

static int open_counted(sqlite3_vfs *vfs, const char *name, sqlite3_file *file,
		int flags, int *granted)
{
	static sqlite3_io_methods counted;
	int result = real_vfs->xOpen(real_vfs, name, file, flags, granted);

	(void)vfs;
	if(result == SQLITE_OK && (flags & SQLITE_OPEN_MAIN_DB)) {
		real_methods = file->pMethods;
		counted = *real_methods;
		counted.xWrite = count_write;
		counted.xSync = count_sync;
		file->pMethods = &counted;
	}
	return result;
}

static int count_by_default(void **state)
{
	static sqlite3_vfs counted;

	(void)state;
	real_vfs = sqlite3_vfs_find(NULL);
	counted = *real_vfs;
	counted.zName = "counted";
	counted.xOpen = open_counted;
	return sqlite3_vfs_register(&counted, 1);
}

static int with_a_long_log(void **state)
{
	AL_BUF(sql, 256);

	(void)state;
	(void)snprintf(path, sizeof(path), "/tmp/mcptt-al-pace-XXXXXX");
	assert_int_equal(close(mkstemp(path)), 0);
	assert_int_equal(sqlite3_open_v2(path, &db, SQLITE_OPEN_READWRITE,
							 al_sqlite_paced_vfs()),
			SQLITE_OK);
	al_buf_printf(&sql,
			"PRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=0; "
			"CREATE TABLE t AS SELECT zeroblob(%d * 4096)",
			PAGES);
	assert_int_equal(sqlite3_exec(db, sql.s, NULL, NULL, NULL), SQLITE_OK);
	unsynced = most_unsynced = 0;
	return 0;
}

static int leave_no_file(void **state)
{
	(void)state;
	return sqlite3_close(db) != SQLITE_OK || unlink(path) < 0;
}

static void assert_checkpoint_is_whole(void)
{
	int logged;
	int copied;

	assert_int_equal(sqlite3_wal_checkpoint_v2(db, NULL,
							 SQLITE_CHECKPOINT_PASSIVE, &logged, &copied),
			SQLITE_OK);
	assert_true(logged > PAGES);
	assert_int_equal(copied, logged);
	assert_int_equal(unsynced, 0);
}

static void a_checkpoint_reaches_the_disk_in_small_steps(void **state)
{
	(void)state;
	al_sqlite_pace_until(al_now() + A_LONG_TIME_MS);
	assert_checkpoint_is_whole();
	assert_int_equal(most_unsynced, AL_PACE_PAGES);
}

static void when_the_time_is_up_it_goes_in_one(void **state)
{
	(void)state;
	al_sqlite_pace_until(al_now());
	assert_checkpoint_is_whole();
	assert_true(most_unsynced > PAGES);
}

/* Linux reports a lost write to one sync only, so SQLite's own would succeed.
 */
static void a_failed_step_fails_the_checkpoint(void **state)
{
	(void)state;
	al_sqlite_pace_until(al_now() + A_LONG_TIME_MS);
	sync_fails = true;
	assert_int_equal(sqlite3_wal_checkpoint(db, NULL), SQLITE_IOERR);
	most_unsynced = 0;
	al_sqlite_pace_until(0);
	assert_checkpoint_is_whole();
	assert_true(most_unsynced > PAGES);
}

#define TEST(name) \
	cmocka_unit_test_setup_teardown(name, with_a_long_log, leave_no_file)

int main(void)
{
	const struct CMUnitTest tests[] = {
			TEST(a_checkpoint_reaches_the_disk_in_small_steps),
			TEST(when_the_time_is_up_it_goes_in_one),
			TEST(a_failed_step_fails_the_checkpoint),
	};

	return cmocka_run_group_tests(tests, count_by_default, NULL);
}
