/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A checkpoint scatters thousands of pages over the database's file. If they
 * went to the disk at once, the spool's next write would wait for them all. */

#ifndef AL_STORE_SQLITE_PACE_H
#define AL_STORE_SQLITE_PACE_H

#include <stdint.h>

/* About a millisecond of an SSD. */
#define AL_PACE_PAGES 64

/* The name of a VFS that is SQLite's default one but for the pacing, or NULL,
 * which means the default. It serves one connection at a time. */
const char *al_sqlite_paced_vfs(void);
/* Until then, by al_now(), the database's file is synced after every
 * AL_PACE_PAGES pages. */
void al_sqlite_pace_until(int64_t time);

#endif
