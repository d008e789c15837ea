/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The module's parameters. */

#ifndef AL_BASE_SETTINGS_H
#define AL_BASE_SETTINGS_H

#include "../policy/roles.h"
#include "../util/endpoint.h"

#define AL_SETTING_VALUES_MAX 64
#define AL_SESSIONS_PER_USER_MAX 64
#define AL_RELAYS_MAX 256
#define AL_KEY_WORKERS_MAX 64

/* A parameter that may be given several times. */
typedef struct al_setting_list
{
	int count;
	const char *value[AL_SETTING_VALUES_MAX];
} al_setting_list_t;

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): there is only one.
typedef struct al_settings
{
	char *roles;
	char *psi[AL_ROLES];
	char *session_psi;
	al_setting_list_t trusted;
	al_setting_list_t peer_psi;
	al_setting_list_t routes[AL_ROLES];
	char *profile_dir;
	al_setting_list_t protected_user;
	int strict_rights;
	int permit_required;
	char *media;
	al_setting_list_t media_network;
	char *relay_flags;
	int relay_nat;
	al_setting_list_t floor_address;
	al_setting_list_t floor_advertise;
	int floor_port;
	int floor_port_count;
	int floor_repeat_interval;
	int floor_repeat_count;
	int floor_protection;
	int max_calls;
	int max_calls_per_listener;
	int max_sessions;
	int max_sessions_per_user;
	int connect_repeat_interval;
	int connect_repeat_count;
	int disconnect_warning;
	int retry_after;
	int max_duration;
	int session_expires;
	int min_session_expires;
	int invite_timeout;
	int ack_timeout;
	int release_wait;
	int probe_timeout;
	int probe_interval;
	int relay_check_interval;
	int bye_retry_time;
	char *db_url;
	char *node;
	int cluster;
	int cluster_timeout;
	int relay_count;
	int record_timeout;
	int busy_rate;
	int commit_interval;
	int setup_workers;
	char *audit_dir;
	int audit_retention;
	int audit_refusal_rate;
	int audit_max_refusals;
	int max_call_rate;
	int memory_reserve;
	char *warning_host;
	char *event_callback;
	char *token_keys;
	char *token_issuer;
	char *token_audience;
	char *token_scope;
	int token_bounds_binding;
	int bind_without_token;
	int refuse_shared_identity;
	char *xml_keys;
	char *kms_keys;
	int xml_protection_required;
	int key_upload_max_age;
	int key_workers;
	char *save_callback;
	char *storage_secret;
	char *xcap_root;
	char *xcap_profile_name;
	char *xcap_authorization;
	char *xcap_authorization_file;
	char *xcap_ca_file;
	int xcap_refresh;
	int xcap_max_age;
	int xcap_timeout;
	int xcap_max_users;
	char *service_config;
	bool has_obsolete;

	/* Derived by al_settings_check. */
	bool relayed;
	al_str_t hosted_psi[AL_ROLES];
	al_id_t protected_id[AL_SETTING_VALUES_MAX];
} al_settings_t;

extern al_settings_t al_settings;

/* Start-up goes on after a wrong parameter, so as to name the others too. */
extern int al_parameter_faults;

#define AL_FAULT(format, ...)                          \
	do {                                               \
		LM_ERR("parameter " format "\n", __VA_ARGS__); \
		al_parameter_faults++;                         \
	} while(0)

/* Adds a value, which must last, to the list of the parameter `name`. */
int al_setting_add(
		al_setting_list_t *list, const char *name, const char *value);
/* Checks the parameters, logs each wrong one, and derives the other members. */
int al_settings_check(void);

/* Tells whether the parameter trusted covers the address. */
bool al_settings_trusts(const al_endpoint_t *source);
/* Tells whether media_network is unset or covers the address. */
bool al_settings_allows_media(const al_endpoint_t *address);
/* Tells whether the parameter peer_psi lists the identity. */
bool al_settings_is_peer(al_str_t identity);
/* Tells whether the parameter protected_user lists the MCPTT ID. */
bool al_settings_protects(al_str_t id);
/* Tells whether the URI is session_psi. */
bool al_settings_is_session_psi(al_str_t uri);
/* Returns where a role runs for a user, and sets *psi if that is known. */
al_place_t al_settings_place_of(al_role_t role, al_str_t user, al_id_t *psi);

#endif
