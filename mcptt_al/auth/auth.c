/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "auth.h"

al_auth_settings_t al_auth_settings;

int al_auth_init(void)
{
	return al_auth_settings.token_keys ? -1 : 0;
}

int al_ki_bind(sip_msg_t *msg, str *impu)
{
	(void)msg;
	(void)impu;
	return -1;
}
