/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module's tables. */

#ifndef AL_DB_SCHEMA_H
#define AL_DB_SCHEMA_H

#include <stdbool.h>

/* Tells whether the tables of a single node exist, all at that version. */
bool al_schema_has_version(int wanted);
/* Creates them in a database that has none. Fails, having changed nothing, if
 * any has a version that we do not know. */
int al_schema_prepare(void);

#endif
