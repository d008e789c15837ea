/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The only code that touches srdb1. Each process has its own connection. */

#ifndef AL_DB_DB_H
#define AL_DB_DB_H

#include "../util/text.h"

#define AL_DB_COLUMNS_MAX 16

/* Each value comes as text; NULL as empty text. */
typedef void al_row_f(void *context, const al_str_t *row);

int al_db_bind(void);
bool al_db_is_sqlite(void);
/* Connects if need be. `take_row` may be NULL. */
int al_db_query(al_str_t sql, al_row_f *take_row, void *context);
/* The first column of the first row, as a number; 0 if there is none. */
int al_db_number(const char *sql, uint64_t *value);
/* Runs statements, each ended by ";\n", as one transaction. */
int al_db_transact(const char *statements);
void al_db_close(void);

/* A time or an interval of PostgreSQL, in milliseconds. */
#define AL_SQL_MS(time) "(extract(epoch FROM " time ") * 1000)::bigint"

/* Writes a quoted literal. Anything but printable ASCII becomes '?'. */
void al_sql_text(al_buf_t *sql, al_str_t text);
/* The literal that names this node's rows. */
const char *al_sql_node(void);
/* In its place, for the rows that a cluster shares. */
#define AL_SQL_ALL_NODES "'*'"

#endif
