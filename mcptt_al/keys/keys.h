/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The keys that protect XML, for each client and each peer server. */

#ifndef AL_KEYS_KEYS_H
#define AL_KEYS_KEYS_H

#include "core/rpc.h"

#include "../wire/protect.h"

/* Checks the parameters, loads the file and registers the RPC commands. */
int al_xml_keys_init(void);
/* `set` is false in the result if there is no key. */
al_xml_key_t al_xml_key_of_client(al_str_t impu);
/* The key shared with that peer, for what `sender_psi`, it or we, sends. */
al_xml_key_t al_xml_key_of_peer(al_str_t peer_psi, al_str_t sender_psi);

#endif
