/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The only code that touches srdb1. Each process has its own connection. */

#ifndef AL_DB_DB_H
#define AL_DB_DB_H

#include "../util/text.h"

#define AL_DB_COLUMNS_MAX 24
/* The most bytes of SQL that one write may become. */
#define AL_WRITE_ROOM (256 * 1024)

/* Each value comes as text; NULL as empty text. */
typedef void al_row_f(void *context, const al_str_t *row);

/* Finds the driver that db_url names, without connecting yet. */
int al_db_bind(void);
/* Tells whether the database is SQLite rather than PostgreSQL. */
bool al_db_is_sqlite(void);
/* Runs a query, connecting if need be. `take_row`, unless NULL, gets each
 * row. */
int al_db_query(al_str_t sql, al_row_f *take_row, void *context);
/* Runs a query of one number, and gives 0 if there is no row. */
int al_db_number(const char *sql, uint64_t *value);
/* Runs statements, each ended by ";\n", as one transaction. */
int al_db_transact(const char *statements);
/* Runs statements as al_db_transact does. If a constraint, a trigger or a limit
 * rejects what they hold, the cause goes to `rejection`, which needs 256 bytes.
 * Any other failure may pass, and leaves it empty. */
int al_db_try(const char *statements, al_buf_t *rejection);
/* Closes this process's connections. The next query connects again. */
void al_db_close(void);

/* A time or an interval of PostgreSQL, in milliseconds. */
#define AL_SQL_MS(time) "(extract(epoch FROM " time ") * 1000)::bigint"

/* Writes a quoted literal. Anything but printable ASCII becomes '?'. */
void al_sql_text(al_buf_t *sql, al_str_t text);
/* Writes a quoted literal that keeps any UTF-8. A NUL, or a byte that is not
 * UTF-8, becomes '?'. */
void al_sql_utf8(al_buf_t *sql, al_str_t text);
/* Returns the literal that names this node's rows. */
const char *al_sql_node(void);
/* This literal names the rows that a cluster shares. */
#define AL_SQL_ALL_NODES "'*'"

#endif
