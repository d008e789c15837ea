/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes to SQLite by its own library: srdb1 would compile every statement. */

#ifndef AL_STORE_SQLITE_H
#define AL_STORE_SQLITE_H

#include "../wire/text.h"

/* For a lock that another program holds. */
#define AL_SQLITE_WAIT_MS 500

/* Creates the file if there is none. `path` must last. */
int al_sqlite_init(const char *path);
const char *al_sqlite_path(void);
/* Runs statements, each on a line of its own, as one transaction. */
int al_sqlite_transact(al_str_t statements);
/* For the writer: copies the log into the database, if it has that many pages.
 * For the first `paced_ms` it leaves the disk free for others in between. */
void al_sqlite_checkpoint(int pages, int paced_ms);
/* For the writer, as it starts. A failure only costs time later. */
void al_sqlite_grow_log(void);
void al_sqlite_close(void);

#endif
