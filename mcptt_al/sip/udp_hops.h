/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The next hops that have refused TCP. Kamailio logs errors at each attempt. */

#ifndef AL_SIP_UDP_HOPS_H
#define AL_SIP_UDP_HOPS_H

#include "../util/text.h"

/* Makes the empty list, before the fork. */
int al_udp_hops_init(void);
/* Tells whether the hop with that URI is on the list. */
bool al_udp_hops_have(al_str_t uri);
/* Adds a hop. If the list is full, it takes the place of the oldest. */
void al_udp_hops_add(al_str_t uri);
/* Takes a hop off the list, so that TCP is tried again. */
void al_udp_hops_remove(al_str_t uri);

#endif
