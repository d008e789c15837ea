/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What mcptt-al asks of the module's reader. Each field ends with NUL, and each
 * function returns the exit status. */

#ifndef AL_PROFILE_LIST_H
#define AL_PROFILE_LIST_H

/* Writes six fields for each file: its name, the MCPTT ID, the user's name, a
 * letter for each flag, the call list, and why it is refused. */
int list_profiles(const char *path);
/* Reads identities from standard input, and writes for each its canonical form,
 * or '!' and why it has none. */
int list_identities(void);
/* Writes the profile on standard input as one field, in UTF-8. */
int write_in_utf8(void);

#endif
