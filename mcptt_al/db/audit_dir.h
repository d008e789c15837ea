/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The small files in audit_dir. Each function sets errno if it fails. */

#ifndef AL_DB_AUDIT_DIR_H
#define AL_DB_AUDIT_DIR_H

#include <sys/types.h>

#include "../util/text.h"

/* Reads as much of a file as fits into an empty buffer. */
int al_audit_dir_read(const char *name, al_buf_t *out);
/* Replaces a file in one step, once its new content is on disk. */
int al_audit_dir_write(const char *name, al_str_t content, mode_t mode);
/* Gives a new file to the user that Kamailio becomes, if it is still root. */
int al_file_hand_over(int fd);

#endif
