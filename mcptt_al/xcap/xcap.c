/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../settings.h"
#include "xcap.h"

al_xcap_settings_t al_xcap_settings;

int al_xcap_init(void (*changed)(al_str_t id))
{
	(void)changed;
	return al_xcap_is_used() ? -1 : 0;
}

bool al_xcap_is_used(void)
{
	return al_xcap_settings.xcap_root != NULL;
}

void al_xcap_run(void)
{
}

void al_xcap_want(al_str_t id)
{
	(void)id;
}

al_rights_t al_xcap_rights(al_str_t id, al_str_t target)
{
	(void)id;
	(void)target;
	return (al_rights_t){0};
}

al_service_t al_service(void)
{
	return (al_service_t){al_settings.max_duration,
			al_settings.floor_repeat_interval, al_settings.floor_repeat_count,
			al_settings.connect_repeat_interval,
			al_settings.connect_repeat_count,
			al_settings.connect_repeat_interval,
			al_settings.connect_repeat_count};
}
