/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/dprint.h"

#include "settings.h"

#define DAY 86400
#define SETUP_WORKERS_MAX 64
#define RELAY_FLAGS_MAX 512

al_settings_t al_settings = {
		.roles = "originating,controlling,terminating",
		.media = "rtpengine",
		.relay_flags = "",
		.floor_port = 28000,
		.floor_port_count = 128,
		.floor_repeat_interval = 1000,
		.floor_repeat_count = 3,
		.floor_protection = 1,
		.max_calls = 10000,
		.max_calls_per_listener = 256,
		.max_sessions = 20000,
		.max_sessions_per_user = 4,
		.connect_repeat_interval = 2000,
		.connect_repeat_count = 3,
		.retry_after = 5,
		.max_duration = 300,
		.session_expires = 1800,
		.min_session_expires = 90,
		.invite_timeout = 20000,
		.ack_timeout = 32000,
		.release_wait = 2000,
		.probe_timeout = 8000,
		.node = "main",
		.cluster_timeout = 6000,
		.probe_interval = 30,
		.relay_check_interval = 10,
		.bye_retry_time = 120,
		.record_timeout = 2000,
		.busy_rate = 350,
		.commit_interval = 6,
		.setup_workers = 4,
		.audit_retention = 0,
		.audit_refusal_rate = 10,
		.audit_max_refusals = 1000000,
		.max_call_rate = 0,
		.memory_reserve = 15,
		.token_scope = "3gpp:mc:ptt_service",
		.key_upload_max_age = 300,
		.key_workers = 1,
		.storage_secret = "/etc/kamailio/mcptt_al/storage.secret",
		.xcap_profile_name = "mcptt-user-profile-1.xml",
		.xcap_refresh = 60,
		.xcap_max_age = 3600,
		.xcap_timeout = 5000,
		.xcap_max_users = 100000,
};

int al_parameter_faults;

typedef struct route
{
	al_str_t domain;
	al_id_t psi;
} route_t;

typedef struct networks
{
	int count;
	al_network_t item[AL_SETTING_VALUES_MAX];
} networks_t;

static networks_t trusted;
static networks_t media_networks;
static route_t routes[AL_ROLES][AL_SETTING_VALUES_MAX];
static bool hosted[AL_ROLES];
static al_id_t default_psi[AL_ROLES];
static char warning_host[AL_ID_MAX + 1];

#define CHECK_RANGE(name, least, most) \
	check_range(#name, al_settings.name, least, most)

int al_setting_add(al_setting_list_t *list, const char *name, const char *value)
{
	if(list->count == AL_SETTING_VALUES_MAX) {
		LM_ERR("parameter %s: more than %d values\n", name,
				AL_SETTING_VALUES_MAX);
		return -1;
	}
	list->value[list->count++] = value;
	return 0;
}

static void check_range(const char *name, int value, int least, int most)
{
	if(value < least || value > most)
		AL_FAULT("%s: %d is not between %d and %d", name, value, least, most);
}

static void check_numbers(void)
{
	CHECK_RANGE(strict_rights, 0, 1);
	CHECK_RANGE(permit_required, 0, 1);
	CHECK_RANGE(relay_nat, 0, 1);
	CHECK_RANGE(floor_port_count, 1, 512);
	CHECK_RANGE(floor_port, 1, 65536 - al_settings.floor_port_count);
	CHECK_RANGE(floor_repeat_interval, 50, 60000);
	CHECK_RANGE(floor_repeat_count, 1, 100);
	CHECK_RANGE(floor_protection, 0, 2);
	CHECK_RANGE(max_calls, 1, 10000000);
	CHECK_RANGE(max_calls_per_listener, 1, 10000000);
	CHECK_RANGE(max_sessions, 1, 10000000);
	CHECK_RANGE(max_sessions_per_user, 1, AL_SESSIONS_PER_USER_MAX);
	CHECK_RANGE(connect_repeat_interval, 50, 60000);
	CHECK_RANGE(connect_repeat_count, 1, 100);
	CHECK_RANGE(disconnect_warning, 0, 1);
	CHECK_RANGE(retry_after, 1, DAY);
	CHECK_RANGE(max_duration, 1, 7 * DAY);
	CHECK_RANGE(session_expires, 2, DAY);
	CHECK_RANGE(min_session_expires, 2, al_settings.session_expires);
	CHECK_RANGE(invite_timeout, 100, 120000);
	CHECK_RANGE(ack_timeout, 100, 120000);
	CHECK_RANGE(release_wait, 0, 10000);
	CHECK_RANGE(probe_timeout, 100, 120000);
	CHECK_RANGE(probe_interval, 0, DAY);
	CHECK_RANGE(relay_check_interval, 0, DAY);
	CHECK_RANGE(bye_retry_time, 0, 3600);
	CHECK_RANGE(cluster, 0, 1);
	CHECK_RANGE(cluster_timeout, 1000, 600000);
	CHECK_RANGE(relay_count, 0, AL_RELAYS_MAX);
	CHECK_RANGE(record_timeout, 100, 10000);
	CHECK_RANGE(busy_rate, 0, 100000);
	CHECK_RANGE(commit_interval, 0, 50);
	CHECK_RANGE(setup_workers, 1, SETUP_WORKERS_MAX);
	CHECK_RANGE(audit_retention, 0, 36500);
	CHECK_RANGE(audit_refusal_rate, 1, 100000);
	CHECK_RANGE(audit_max_refusals, 1, 1000000000);
	CHECK_RANGE(max_call_rate, 0, 1000000);
	CHECK_RANGE(memory_reserve, 1, 90);
	CHECK_RANGE(bind_without_token, 0, 1);
	CHECK_RANGE(token_bounds_binding, 0, 1);
	CHECK_RANGE(refuse_shared_identity, 0, 1);
	CHECK_RANGE(xml_protection_required, 0, 1);
	CHECK_RANGE(key_upload_max_age, 0, DAY);
	CHECK_RANGE(key_workers, 1, AL_KEY_WORKERS_MAX);
	CHECK_RANGE(xcap_refresh, 1, DAY);
	CHECK_RANGE(xcap_max_age, 2, 30 * DAY);
	CHECK_RANGE(xcap_timeout, 100, 120000);
	CHECK_RANGE(xcap_max_users, 1, 10000000);
}

static bool read_psi(
		const char *name, const char *suffix, al_str_t text, al_id_t *psi)
{
	al_err_t err;
	al_uri_t uri;

	if(al_id_read(text, psi, &err) < 0 || al_uri_read(text, &uri, &err) < 0) {
		AL_FAULT("%s%s: \"%.*s\": %s", name, suffix, AL_FMT(text), err.text);
		return false;
	}
	if(uri.scheme == AL_SCHEME_TEL) {
		AL_FAULT("%s%s: \"%.*s\" is not a SIP URI", name, suffix, AL_FMT(text));
		return false;
	}
	return true;
}

static void check_roles(void)
{
	al_str_t rest = al_str(al_settings.roles);

	do {
		al_str_t name = al_str_trim(al_str_cut(&rest, ','));
		int role = 0;

		while(role < AL_ROLES && !al_str_is(name, al_role_name(role)))
			role++;
		if(role == AL_ROLES)
			AL_FAULT("roles: \"%.*s\" is not originating, controlling or "
					 "terminating",
					AL_FMT(name));
		else
			hosted[role] = true;
	} while(rest.len > 0);
}

static void check_role(al_role_t role)
{
	const al_setting_list_t *list = &al_settings.routes[role];
	const char *name = al_role_name(role);
	const char *text = al_settings.psi[role];

	if(!text && hosted[role]) {
		AL_FAULT("%s_psi: it is not set", name);
	} else if(text && read_psi(name, "_psi", al_str(text), &default_psi[role])
			  && hosted[role]) {
		al_buf_t host = al_buf(warning_host, sizeof(warning_host));

		al_settings.hosted_psi[role] = al_str(text);
		al_buf_add(&host, al_id_domain(al_id_str(&default_psi[role])));
	}
	for(int i = 0; i < list->count; i++) {
		al_str_t rest = al_str(list->value[i]);
		route_t *route = &routes[role][i];

		route->domain = al_str_trim(al_str_cut(&rest, '='));
		if(route->domain.len == 0 || rest.len == 0)
			AL_FAULT("%s_route: \"%s\" is not \"domain=PSI\"", name,
					list->value[i]);
		else
			read_psi(name, "_route", al_str_trim(rest), &route->psi);
	}
}

/* One value may hold several networks, with commas between. */
static void read_networks(
		const char *name, const al_setting_list_t *list, networks_t *networks)
{
	for(int i = 0; i < list->count; i++) {
		al_str_t rest = al_str(list->value[i]);

		do {
			al_str_t text = al_str_trim(al_str_cut(&rest, ','));

			if(networks->count == AL_SETTING_VALUES_MAX) {
				AL_FAULT(
						"%s: more than %d values", name, AL_SETTING_VALUES_MAX);
				return;
			}
			if(!al_network_read(text, &networks->item[networks->count++]))
				AL_FAULT("%s: \"%.*s\" is not an IP address or a network", name,
						AL_FMT(text));
		} while(rest.len > 0);
	}
}

static void check_peers(void)
{
	al_id_t psi;

	if(al_settings.session_psi)
		read_psi("session", "_psi", al_str(al_settings.session_psi), &psi);
	read_networks("trusted", &al_settings.trusted, &trusted);
	read_networks("media_network", &al_settings.media_network, &media_networks);
	for(int i = 0; i < al_settings.peer_psi.count; i++)
		read_psi("peer", "_psi", al_str(al_settings.peer_psi.value[i]), &psi);
}

static void check_protected_users(void)
{
	const al_setting_list_t *list = &al_settings.protected_user;
	al_err_t err;

	for(int i = 0; i < list->count; i++)
		if(al_id_read(
				   al_str(list->value[i]), &al_settings.protected_id[i], &err)
				< 0)
			AL_FAULT("protected_user: \"%s\": %s", list->value[i], err.text);
}

static void check_relay_flags(void)
{
	static const char *const ours[] = {
			"call-id", "from-tag", "to-tag", "via-branch"};
	al_str_t flags = al_str(al_settings.relay_flags);

	if(flags.len > RELAY_FLAGS_MAX)
		AL_FAULT("relay_flags: longer than %d bytes", RELAY_FLAGS_MAX);
	for(int i = 0; i < AL_COUNT(ours); i++)
		if(al_str_contains(flags, ours[i]))
			AL_FAULT("relay_flags: %s is the module's to set", ours[i]);
}

static void check_texts(void)
{
	static const char host_characters[] = "abcdefghijklmnopqrstuvwxyz"
										  "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
										  "0123456789.-_:[]";
	const char *host = al_settings.warning_host;
	const char *node = al_settings.node;

	al_settings.relayed = !strcmp(al_settings.media, "rtpengine");
	if(!al_settings.relayed && strcmp(al_settings.media, "direct") != 0)
		AL_FAULT("media: \"%s\" is neither \"rtpengine\" nor \"direct\"",
				al_settings.media);
	if(!al_settings.profile_dir && !al_settings.xcap_root
			&& (hosted[AL_ROLE_ORIGINATING] || hosted[AL_ROLE_TERMINATING]))
		AL_FAULT("%s: it is not set, and nor is xcap_root", "profile_dir");
	if(al_settings.session_psi && !hosted[AL_ROLE_ORIGINATING]
			&& !hosted[AL_ROLE_TERMINATING])
		al_settings.session_psi = NULL;
	if(!al_settings.db_url)
		AL_FAULT("%s: it is not set, and no call goes without a record",
				"db_url");
	else if(al_settings.cluster
			&& !al_str_starts(al_str(al_settings.db_url), "postgres://"))
		AL_FAULT("%s: it needs a db_url that begins with postgres://",
				"cluster");
	if(!*node || strlen(node) > AL_ID_MAX
			|| node[strspn(node, host_characters)])
		AL_FAULT("node: \"%s\" is not a name like a host's", node);
	if(!host)
		al_settings.warning_host = warning_host;
	else if(!*host || strlen(host) > AL_ID_MAX
			|| host[strspn(host, host_characters)])
		AL_FAULT("warning_host: \"%s\" is not a host", host);
}

int al_settings_check(void)
{
	check_numbers();
	check_roles();
	/* Backwards, so that the first role's domain is the Warning's host. */
	for(int role = AL_ROLES - 1; role >= 0; role--)
		check_role(role);
	check_peers();
	check_protected_users();
	check_relay_flags();
	check_texts();
	if(al_settings.has_obsolete)
		LM_NOTICE("the parameters gather and spool_time have no effect\n");
	return al_parameter_faults ? -1 : 0;
}

bool al_settings_trusts(const al_endpoint_t *source)
{
	return al_networks_have(trusted.item, trusted.count, source);
}

bool al_settings_allows_media(const al_endpoint_t *address)
{
	return media_networks.count == 0
		   || al_networks_have(
				   media_networks.item, media_networks.count, address);
}

bool al_settings_is_peer(al_str_t identity)
{
	for(int i = 0; i < al_settings.peer_psi.count; i++)
		if(al_uri_same_address(identity, al_str(al_settings.peer_psi.value[i])))
			return true;
	return false;
}

/* Neither a URI's parameters nor its case may lead round the protection. */
bool al_settings_protects(al_str_t id)
{
	al_str_t user = al_id_bare(id);

	for(int i = 0; i < al_settings.protected_user.count; i++) {
		al_str_t listed = al_id_bare(al_id_str(&al_settings.protected_id[i]));

		if(user.len == listed.len && al_str_starts_with(user, listed))
			return true;
	}
	return false;
}

static bool is_hosted_psi(al_role_t role, al_str_t uri)
{
	return al_settings.hosted_psi[role].len > 0
		   && al_uri_same_address(uri, al_settings.hosted_psi[role]);
}

bool al_settings_is_session_psi(al_str_t uri)
{
	return al_settings.session_psi
		   && al_uri_leads_to(uri, al_str(al_settings.session_psi));
}

static const route_t *route_for(al_role_t role, al_str_t domain)
{
	const route_t *fallback = NULL;
	al_id_t name;

	al_id_set(&name, domain);
	for(int i = 0; i < al_settings.routes[role].count; i++) {
		if(al_str_is(routes[role][i].domain, name.s))
			return &routes[role][i];
		if(al_str_is(routes[role][i].domain, "*"))
			fallback = &routes[role][i];
	}
	return fallback;
}

al_place_t al_settings_place_of(al_role_t role, al_str_t user, al_id_t *psi)
{
	const route_t *route = route_for(role, al_id_domain(user));

	if(route)
		*psi = route->psi;
	else if(al_settings.routes[role].count == 0 && default_psi[role].len > 0)
		*psi = default_psi[role];
	else
		return AL_PLACE_UNKNOWN;
	if(!route && hosted[role])
		return AL_PLACE_HERE;
	return is_hosted_psi(role, al_id_str(psi)) ? AL_PLACE_HERE
											   : AL_PLACE_ELSEWHERE;
}
