/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "keys.h"

al_keys_settings_t al_keys_settings;

int al_xml_keys_init(void)
{
	return al_keys_settings.xml_keys ? -1 : 0;
}

al_xml_key_t al_xml_key_of_client(al_str_t impu)
{
	(void)impu;
	return (al_xml_key_t){0};
}

al_xml_key_t al_xml_key_of_peer(al_str_t peer_psi, al_str_t sender_psi)
{
	(void)peer_psi;
	(void)sender_psi;
	return (al_xml_key_t){0};
}
