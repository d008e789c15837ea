/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The keys that protect XML, for each client and each peer server. */

#ifndef AL_KEYS_KEYS_H
#define AL_KEYS_KEYS_H

#include "core/rpc.h"

#include "../wire/protect.h"

typedef struct al_keys_settings
{
	char *xml_keys;
	int xml_protection_required;
} al_keys_settings_t;

extern al_keys_settings_t al_keys_settings;

/* clang-format off */
#define AL_KEYS_PARAMS \
	{"xml_keys", PARAM_STRING, &al_keys_settings.xml_keys}, \
	{"xml_protection_required", PARAM_INT, &al_keys_settings.xml_protection_required}
/* clang-format on */

/* Checks the parameters, loads the file and registers the RPC commands. */
int al_xml_keys_init(void);
/* `set` is false in the result if there is no key. */
al_xml_key_t al_xml_key_of_client(al_str_t impu);
/* The key shared with that peer, for what `sender_psi`, it or we, sends. */
al_xml_key_t al_xml_key_of_peer(al_str_t peer_psi, al_str_t sender_psi);

#endif
