/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Configuration documents (TS 24.484) from an XCAP server. */

#ifndef AL_XCAP_XCAP_H
#define AL_XCAP_XCAP_H

#include "../policy/roles.h"

typedef struct al_xcap_settings
{
	char *xcap_root;
	char *xcap_profile_name;
	char *xcap_authorization;
	char *xcap_ca_file;
	int xcap_refresh;
	int xcap_max_age;
	int xcap_timeout;
	int xcap_max_users;
	char *service_config;
} al_xcap_settings_t;

extern al_xcap_settings_t al_xcap_settings;

/* clang-format off */
#define AL_XCAP_PARAMS \
	{"xcap_root", PARAM_STRING, &al_xcap_settings.xcap_root}, \
	{"xcap_profile_name", PARAM_STRING, &al_xcap_settings.xcap_profile_name}, \
	{"xcap_authorization", PARAM_STRING, &al_xcap_settings.xcap_authorization}, \
	{"xcap_ca_file", PARAM_STRING, &al_xcap_settings.xcap_ca_file}, \
	{"xcap_refresh", PARAM_INT, &al_xcap_settings.xcap_refresh}, \
	{"xcap_max_age", PARAM_INT, &al_xcap_settings.xcap_max_age}, \
	{"xcap_timeout", PARAM_INT, &al_xcap_settings.xcap_timeout}, \
	{"xcap_max_users", PARAM_INT, &al_xcap_settings.xcap_max_users}, \
	{"service_config", PARAM_STRING, &al_xcap_settings.service_config}
/* clang-format on */

/* From the service configuration document, else from the parameters. */
typedef struct al_service
{
	int max_duration; /* seconds */
	/* Milliseconds between sends, and sends in all. */
	int floor_interval;
	int floor_count;
	int connect_interval;
	int connect_count;
	int disconnect_interval;
	int disconnect_count;
} al_service_t;

/* Checks the parameters. `changed` is called, unless NULL, in the XCAP process
 * when a user's rights may have become fewer, and when they cease to be
 * pending. No lock is held then. */
int al_xcap_init(void (*changed)(al_str_t id));
bool al_xcap_is_used(void);
/* The body of the XCAP process. Returns only on failure. */
void al_xcap_run(void);
/* None of these waits for the server. */
void al_xcap_want(al_str_t id);
/* As mcptt_al.xcap_refresh does. An empty `id` means everything. */
void al_xcap_refresh(al_str_t id);
al_rights_t al_xcap_rights(al_str_t id, al_str_t target);
al_service_t al_service(void);

#endif
