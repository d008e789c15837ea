/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The options --server and --local. */

#ifndef AL_CLIENT_ADDRESSES_H
#define AL_CLIENT_ADDRESSES_H

#include "util/text.h"

/* These read the option `name` into the struct sa at `value`. The server's host
 * may be a name. */
int al_local_read(
		const char *name, const char *text, void *value, al_err_t *err);
int al_server_read(
		const char *name, const char *text, void *value, al_err_t *err);
/* Looks the server's name up and fills in the defaults, once all options are
 * read. */
int al_addresses_complete(al_err_t *err);

#endif
