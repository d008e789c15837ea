/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stddef.h>

#include <sqlite3.h>

#include "../clock.h"
#include "sqlite_pace.h"

static sqlite3_vfs *plain_vfs;
static const sqlite3_io_methods *plain_methods;
static int64_t paced_until;
static int unsynced;

void al_sqlite_pace_until(int64_t time)
{
	paced_until = time;
	unsynced = 0;
}

static int write_paced(
		sqlite3_file *file, const void *data, int size, sqlite3_int64 offset)
{
	int result = plain_methods->xWrite(file, data, size, offset);

	if(result != SQLITE_OK || ++unsynced < AL_PACE_PAGES)
		return result;
	unsynced = 0;
	if(al_now() >= paced_until)
		return SQLITE_OK;
	return plain_methods->xSync(
			file, SQLITE_SYNC_NORMAL | SQLITE_SYNC_DATAONLY);
}

static int open_paced(sqlite3_vfs *vfs, const char *name, sqlite3_file *file,
		int flags, int *granted)
{
	static sqlite3_io_methods paced;
	int result = plain_vfs->xOpen(plain_vfs, name, file, flags, granted);

	(void)vfs;
	if(result == SQLITE_OK && (flags & SQLITE_OPEN_MAIN_DB)) {
		plain_methods = file->pMethods;
		paced = *plain_methods;
		paced.xWrite = write_paced;
		file->pMethods = &paced;
	}
	return result;
}

const char *al_sqlite_paced_vfs(void)
{
	static sqlite3_vfs paced;

	if(plain_vfs)
		return paced.zName;
	plain_vfs = sqlite3_vfs_find(NULL);
	if(!plain_vfs)
		return NULL;
	paced = *plain_vfs;
	paced.zName = "mcptt_al";
	paced.xOpen = open_paced;
	if(sqlite3_vfs_register(&paced, 0) != SQLITE_OK)
		paced.zName = NULL;
	return paced.zName;
}
