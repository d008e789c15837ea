/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Storage, from start-up to shutdown. */

#ifndef AL_SERVICE_STORAGE_H
#define AL_SERVICE_STORAGE_H

/* Checks or creates the schema, and restores what the last run left. */
int al_storage_open(void);
/* Commits and signs what is left, when the other processes have gone. */
void al_storage_close(void);

#endif
