/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The statements that put and drop a row of mcptt_al_state. */

#ifndef AL_WIRE_SQL_ROWS_H
#define AL_WIRE_SQL_ROWS_H

#include "text.h"

/* Each is followed by the row's three literals. A put goes on with ", '", data
 * that holds no quote, and "')"; a drop with ");". */
#define AL_SQL_PUT_ROW \
	"INSERT INTO mcptt_al_state (node, kind, id, data) VALUES ("
#define AL_SQL_DROP_ROW "DELETE FROM mcptt_al_state WHERE (node, kind, id) = ("

/* Takes statements, each on a line of its own. Removes each put whose row is
 * put again or dropped later, and returns the new length. Without memory it
 * removes none. */
int al_sql_skip_outdated(char *statements, int len);

#endif
