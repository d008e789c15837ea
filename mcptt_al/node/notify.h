/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Notifies the other nodes, through the table mcptt_al_mail. On a single node
 * these functions do nothing. */

#ifndef AL_NODE_NOTIFY_H
#define AL_NODE_NOTIFY_H

#include "../util/text.h"

/* A notification names what has changed, and is deleted only after it has been
 * acted on, so neither their order nor a repeat matters. Its kind is one of
 * these, or the cause with which to end the call that it names. */
#define AL_NOTIFY_BINDING "binding"
#define AL_NOTIFY_PERMIT "permit"
#define AL_NOTIFY_RELOAD "reload"
#define AL_NOTIFY_REFRESH "refresh"
/* Its subject is a call's id, a space, and who has called that call's talker.
 * It precedes the one that ends the call. */
#define AL_NOTIFY_SENDER "sender"

/* Makes the reader's wakeup, before the fork. */
int al_notify_init(void);
/* Writes the SQL that has every node read that binding again. */
void al_notify_write_binding(al_str_t impu, al_buf_t *sql);
/* Writes the SQL that has every node read that permit again. */
void al_notify_write_permit(al_str_t id, al_buf_t *sql);
/* Has the other nodes reload their profiles. Fails unless that is committed. */
int al_notify_reload(void);
/* Has the other nodes fetch a user's documents again, or all if it is empty. */
int al_notify_refresh(al_str_t user);
/* Returns the time until which a SIP worker may wait for the database. It has
 * passed if the database is known to be slow, so that no release is held up. */
int64_t al_notify_deadline(void);
/* Waits until this node has read all that was sent to it, or that deadline. */
void al_notify_catch_up(void);
/* Lets the reader sleep for that long, or until someone wants to catch up. */
void al_notify_wait(int milliseconds);

#endif
