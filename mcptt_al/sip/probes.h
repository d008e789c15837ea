/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The probes that were sent with no transaction and await their answer. Most
 * are answered well, and that then need not touch the call. */

#ifndef AL_SIP_PROBES_H
#define AL_SIP_PROBES_H

#include <stddef.h>
#include <stdint.h>

/* RFC 3261 T1 */
#define AL_PROBE_WAIT_MS 500

int al_probes_init(size_t most);
/* Before each: pauses for 5 ms now and then, so that a batch does not overrun
 * the next hop. */
void al_probes_pace(void);
/* Returns the random number for the probe's branch, or 0 if there is no room.
 */
uint64_t al_probes_add(uint64_t key);
/* These take a probe off and return its key, or 0 if there is no such probe. */
uint64_t al_probes_take(uint64_t nonce);
uint64_t al_probes_take_overdue(void);
/* When the next will be overdue, or 0. */
int64_t al_probes_due(void);

#endif
