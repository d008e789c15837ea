/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reads the spool: the file beside an SQLite database in which the first
 * release kept its newest commits, and which a crash of it leaves behind. */

#ifndef AL_DB_SPOOL_H
#define AL_DB_SPOOL_H

/* Moves such a spool into the tables and removes it. Its records have no
 * events, so this must come before the migration that imports them. */
int al_spool_recover(void);

#endif
