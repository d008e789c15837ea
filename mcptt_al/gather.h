/* SPDX-License-Identifier: GPL-2.0-or-later */
/* While calls come fast, lets UDP messages gather and serves them in batches.
 */

#ifndef AL_GATHER_H
#define AL_GATHER_H

#include <stdbool.h>

struct receive_info;

/* As the module is loaded: the first callback to register is the last to run.
 */
int al_gather_register(void);
int al_gather_init(void);
void al_gather_init_child(int rank);
/* Whether this process is serving its socket in batches now. */
bool al_gather_is_leading(void);
/* For whoever takes a datagram away from the script. Returns whether the server
 * was busy, in which case it may have waited for more. */
bool al_gather_after_message(const struct receive_info *received);

#endif
