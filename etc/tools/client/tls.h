/* SPDX-License-Identifier: GPL-2.0-or-later */
/* TLS towards the server, whose certificate is always checked. */

#ifndef AL_CLIENT_TLS_H
#define AL_CLIENT_TLS_H

#include <re.h>

#include "util/text.h"

/* Makes a context that trusts the authorities in a file, or the system's if
 * `ca_file` is NULL. mem_deref() frees it. Returns NULL on failure. */
struct tls *al_tls_new(const char *ca_file, al_err_t *err);
/* Returns why the last certificate was refused, or NULL if it was not. */
const char *al_tls_refusal(void);

#endif
