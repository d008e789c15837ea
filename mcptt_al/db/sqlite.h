/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes to SQLite by its own library, as db_sqlite has no transactions. */

#ifndef AL_DB_SQLITE_H
#define AL_DB_SQLITE_H

#include "../util/text.h"

/* This is how long we wait for a lock that another program holds. */
#define AL_SQLITE_WAIT_MS 500

/* Creates the file if there is none. `path` must last. */
int al_sqlite_init(const char *path);
/* Returns the path of the database's file. */
const char *al_sqlite_path(void);
/* Runs statements as one transaction, connecting first if need be. If they
 * fail for what they hold, the cause goes to `rejection`, which may be NULL.
 * They may call al_sha256(text) and al_leaf_hash(text), which give hex. */
int al_sqlite_transact(const char *statements, al_buf_t *rejection);
/* Closes the connection, which rolls back a transaction that is open. */
void al_sqlite_close(void);

#endif
