/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module's tables. */

#ifndef AL_DB_SCHEMA_H
#define AL_DB_SCHEMA_H

#include <stdbool.h>

/* Tells whether the tables exist, and take the SQL of the first release. */
bool al_schema_suits_spool(void);
/* Creates the tables that are missing and upgrades older ones, in one
 * transaction. Fails, having changed nothing, at a version that we do not know.
 */
int al_schema_prepare(void);

#endif
