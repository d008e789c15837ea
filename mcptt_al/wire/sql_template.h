/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Takes the literals out of our own SQL, so that it is compiled only once. */

#ifndef AL_WIRE_SQL_TEMPLATE_H
#define AL_WIRE_SQL_TEMPLATE_H

#include "text.h"

#define AL_SQL_VALUES_MAX 32

typedef struct al_sql_value
{
	bool is_text;
	al_str_t text; /* inside the statement */
	int64_t number;
} al_sql_value_t;

/* Writes the statement with a '?' for each literal, and returns how many values
 * that leaves in `values`. A literal stays in place if it holds a quote, is too
 * large or is one too many, and in any statement that changes no rows. */
int al_sql_template(al_str_t statement, al_buf_t *out,
		al_sql_value_t values[AL_SQL_VALUES_MAX]);

#endif
