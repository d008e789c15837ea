/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Signs this node's log, with the key in audit_dir. */

#ifndef AL_DB_CHECKPOINT_H
#define AL_DB_CHECKPOINT_H

/* Reads or makes the key, opens the log and checks its end against the last
 * checkpoint, before the fork. */
int al_checkpoints_open(void);
/* Is the process that signs. It never returns. */
void al_checkpoints_run(void);
/* Signs the last events at shutdown, after the writer has finished. */
void al_checkpoints_finish(void);

#endif
