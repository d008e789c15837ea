/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MCPTT ambient listening (TS 24.379 11.1.6): tables and start-up. */

#include "core/dprint.h"
#include "core/fmsg.h"
#include "core/kemi.h"
#include "core/mod_fix.h"
#include "core/sr_module.h"

#include "admission/load.h"
#include "base/descriptors.h"
#include "base/settings.h"
#include "base/stats.h"
#include "call/call.h"
#include "cluster/cluster.h"
#include "cluster/preemption.h"
#include "keys/key_store.h"
#include "keys/kms_store.h"
#include "keys/seal.h"
#include "keys/verifier.h"
#include "media/floor_ports.h"
#include "media/relay_backlog.h"
#include "node/report.h"
#include "processes.h"
#include "rpc/rpc.h"
#include "script/functions.h"
#include "script/metrics.h"
#include "script/variable.h"
#include "service/inbox.h"
#include "service/sign_in_queue.h"
#include "service/storage.h"
#include "sip/advertised.h"
#include "sip/udp_hops.h"
#include "session/session.h"
#include "users/bindings.h"
#include "users/parties.h"
#include "users/permits.h"
#include "users/profile_load.h"
#include "users/profiles.h"
#include "xcap/xcap.h"

MODULE_VERSION

/* These count the keys under which a call or a session can be found. */
#define ALIASES_PER_CALL 9
#define ALIASES_PER_SESSION 6

typedef int with_text_f(sip_msg_t *msg, str *text);

static int call_with(with_text_f *function, sip_msg_t *msg, char *param)
{
	str text;

	if(!param)
		return function(msg, NULL);
	/* An identity that is $null must not fall back to P-Asserted-Identity. */
	if(fixup_get_svalue(msg, (gparam_t *)(void *)param, &text) < 0)
		text = (str)str_init("an unset variable");
	return function(msg, &text);
}

/* Wraps a function that has one optional argument: w_ serves kamailio.cfg, and
 * ki_ is the form without the argument. */
#define WRAP(name)                                                 \
	static int w_##name(sip_msg_t *msg, char *param, char *unused) \
	{                                                              \
		(void)unused;                                              \
		return call_with(al_ki_##name, msg, param);                \
	}                                                              \
	static int ki_##name(sip_msg_t *msg)                           \
	{                                                              \
		return al_ki_##name(msg, NULL);                            \
	}

WRAP(authorize)
WRAP(reject)
WRAP(route)
WRAP(release)
WRAP(preempt)
WRAP(bind)
WRAP(learn)

static int w_match(sip_msg_t *msg, char *unused1, char *unused2)
{
	(void)unused1;
	(void)unused2;
	return al_ki_match(msg);
}

static int w_has_moved(sip_msg_t *msg, char *unused1, char *unused2)
{
	(void)unused1;
	(void)unused2;
	return al_ki_has_moved(msg);
}

static int w_is_from(sip_msg_t *msg, char *networks, char *unused)
{
	(void)unused;
	return call_with(al_ki_is_from, msg, networks);
}

static int ki_is_ready(sip_msg_t *msg)
{
	(void)msg;
	return al_load_shortage() ? -1 : 1;
}

static int w_is_ready(sip_msg_t *msg, char *unused1, char *unused2)
{
	(void)unused1;
	(void)unused2;
	return ki_is_ready(msg);
}

static int w_release_call(
		sip_msg_t *msg, char *listening, char *listened_to, char *type)
{
	char *given[] = {listening, listened_to, type};
	str text[AL_COUNT(given)];

	for(int i = 0; i < AL_COUNT(given); i++) {
		if(fixup_get_svalue(msg, (gparam_t *)(void *)given[i], &text[i]) < 0) {
			LM_ERR("mcptt_al_release: argument %d has no value\n", i + 1);
			return -1;
		}
	}
	return al_ki_release_call(msg, &text[0], &text[1], &text[2]);
}

#define COMMAND(name, function, count, routes)                             \
	{                                                                      \
		"mcptt_al_" name, (cmd_function)(void (*)(void))(function), count, \
				(count) ? fixup_spve_all : NULL,                           \
				(count) ? fixup_free_spve_all : NULL, routes               \
	}

static cmd_export_t commands[] = {
		COMMAND("match", w_match, 0, REQUEST_ROUTE),
		COMMAND("authorize", w_authorize, 0, REQUEST_ROUTE),
		COMMAND("authorize", w_authorize, 1, REQUEST_ROUTE),
		COMMAND("reject", w_reject, 0, REQUEST_ROUTE),
		COMMAND("reject", w_reject, 1, REQUEST_ROUTE),
		COMMAND("route", w_route, 0, REQUEST_ROUTE),
		COMMAND("route", w_route, 1, REQUEST_ROUTE),
		COMMAND("has_moved", w_has_moved, 0, REQUEST_ROUTE),
		COMMAND("is_from", w_is_from, 1, ANY_ROUTE),
		COMMAND("release", w_release, 0, REQUEST_ROUTE),
		COMMAND("release", w_release, 1, REQUEST_ROUTE),
		COMMAND("release", w_release_call, 3, ANY_ROUTE),
		COMMAND("preempt", w_preempt, 0, REQUEST_ROUTE),
		COMMAND("preempt", w_preempt, 1, REQUEST_ROUTE),
		COMMAND("bind", w_bind, 0, REQUEST_ROUTE),
		COMMAND("bind", w_bind, 1, REQUEST_ROUTE),
		COMMAND("learn", w_learn, 0, REQUEST_ROUTE),
		COMMAND("learn", w_learn, 1, REQUEST_ROUTE),
		COMMAND("is_ready", w_is_ready, 0, ANY_ROUTE),
		{0},
};

#define KEMI(name, function, ...)                           \
	{                                                       \
		str_init("mcptt_al"), str_init(name), SR_KEMIP_INT, \
				(void *)(function),                         \
		{                                                   \
			__VA_ARGS__                                     \
		}                                                   \
	}

/* KEMI has no optional arguments, so each form has a name of its own. */
static sr_kemi_t kemi_exports[] = {
		KEMI("match", al_ki_match, SR_KEMIP_NONE),
		KEMI("authorize", ki_authorize, SR_KEMIP_NONE),
		KEMI("authorize_impu", al_ki_authorize, SR_KEMIP_STR),
		KEMI("reject", ki_reject, SR_KEMIP_NONE),
		KEMI("reject_reason", al_ki_reject, SR_KEMIP_STR),
		KEMI("route", ki_route, SR_KEMIP_NONE),
		KEMI("route_impu", al_ki_route, SR_KEMIP_STR),
		KEMI("has_moved", al_ki_has_moved, SR_KEMIP_NONE),
		KEMI("is_from", al_ki_is_from, SR_KEMIP_STR),
		KEMI("release", ki_release, SR_KEMIP_NONE),
		KEMI("release_impu", al_ki_release, SR_KEMIP_STR),
		KEMI("release_call", al_ki_release_call, SR_KEMIP_STR, SR_KEMIP_STR,
				SR_KEMIP_STR),
		KEMI("preempt", ki_preempt, SR_KEMIP_NONE),
		KEMI("preempt_impu", al_ki_preempt, SR_KEMIP_STR),
		KEMI("bind", ki_bind, SR_KEMIP_NONE),
		KEMI("bind_impu", al_ki_bind, SR_KEMIP_STR),
		KEMI("learn", ki_learn, SR_KEMIP_NONE),
		KEMI("learn_impu", al_ki_learn, SR_KEMIP_STR),
		KEMI("is_ready", ki_is_ready, SR_KEMIP_NONE),
		{.func = NULL},
};

#define ADDER(name, member)                                       \
	static int add_##name(modparam_t type, void *value)           \
	{                                                             \
		(void)type;                                               \
		return al_setting_add(&al_settings.member, #name, value); \
	}

ADDER(trusted, trusted)
ADDER(peer_psi, peer_psi)
ADDER(protected_user, protected_user)
ADDER(controlling_route, routes[AL_ROLE_CONTROLLING])
ADDER(terminating_route, routes[AL_ROLE_TERMINATING])
ADDER(media_network, media_network)
ADDER(floor_address, floor_address)
ADDER(floor_advertise, floor_advertise)

/* Released configurations set parameters that no longer mean anything. */
static int ignore(modparam_t type, void *value)
{
	(void)type;
	(void)value;
	al_settings.has_obsolete = true;
	return 0;
}

/* clang-format off */
#define NUMBER(name) {#name, PARAM_INT, &al_settings.name}
#define TEXT(name) {#name, PARAM_STRING, &al_settings.name}
#define LIST(name) {#name, PARAM_STRING | PARAM_USE_FUNC, (void *)add_##name}
/* clang-format on */

static param_export_t params[] = {
		TEXT(roles),
		{"originating_psi", PARAM_STRING,
				&al_settings.psi[AL_ROLE_ORIGINATING]},
		{"controlling_psi", PARAM_STRING,
				&al_settings.psi[AL_ROLE_CONTROLLING]},
		{"terminating_psi", PARAM_STRING,
				&al_settings.psi[AL_ROLE_TERMINATING]},
		TEXT(session_psi),
		LIST(trusted),
		LIST(peer_psi),
		LIST(controlling_route),
		LIST(terminating_route),
		TEXT(profile_dir),
		NUMBER(strict_rights),
		LIST(protected_user),
		NUMBER(permit_required),
		TEXT(media),
		LIST(media_network),
		TEXT(relay_flags),
		NUMBER(relay_nat),
		LIST(floor_address),
		LIST(floor_advertise),
		NUMBER(floor_port),
		NUMBER(floor_port_count),
		NUMBER(floor_repeat_interval),
		NUMBER(floor_repeat_count),
		NUMBER(floor_protection),
		NUMBER(max_calls),
		NUMBER(max_calls_per_listener),
		NUMBER(max_sessions),
		NUMBER(max_sessions_per_user),
		NUMBER(connect_repeat_interval),
		NUMBER(connect_repeat_count),
		NUMBER(disconnect_warning),
		NUMBER(retry_after),
		NUMBER(max_duration),
		NUMBER(session_expires),
		NUMBER(min_session_expires),
		NUMBER(invite_timeout),
		NUMBER(ack_timeout),
		NUMBER(release_wait),
		NUMBER(probe_timeout),
		TEXT(db_url),
		TEXT(node),
		NUMBER(cluster),
		NUMBER(cluster_timeout),
		NUMBER(relay_count),
		NUMBER(probe_interval),
		NUMBER(relay_check_interval),
		NUMBER(bye_retry_time),
		NUMBER(record_timeout),
		NUMBER(busy_rate),
		NUMBER(commit_interval),
		{"gather", PARAM_INT | PARAM_USE_FUNC, (void *)ignore},
		{"spool_time", PARAM_INT | PARAM_USE_FUNC, (void *)ignore},
		NUMBER(setup_workers),
		TEXT(audit_dir),
		NUMBER(audit_retention),
		NUMBER(audit_refusal_rate),
		NUMBER(audit_max_refusals),
		NUMBER(max_call_rate),
		NUMBER(memory_reserve),
		TEXT(warning_host),
		TEXT(event_callback),
		TEXT(token_keys),
		TEXT(token_issuer),
		TEXT(token_audience),
		TEXT(token_scope),
		NUMBER(token_bounds_binding),
		NUMBER(bind_without_token),
		NUMBER(refuse_shared_identity),
		TEXT(xml_keys),
		TEXT(kms_keys),
		NUMBER(xml_protection_required),
		NUMBER(key_upload_max_age),
		NUMBER(key_workers),
		TEXT(save_callback),
		TEXT(storage_secret),
		TEXT(xcap_root),
		TEXT(xcap_profile_name),
		TEXT(xcap_authorization),
		TEXT(xcap_authorization_file),
		TEXT(xcap_ca_file),
		NUMBER(xcap_refresh),
		NUMBER(xcap_max_age),
		NUMBER(xcap_timeout),
		NUMBER(xcap_max_users),
		TEXT(service_config),
		{0},
};

static pv_export_t variables[] = {
		{.name = str_init("mcptt_al"),
				.type = PVT_OTHER,
				.getf = al_variable_get,
				.parse_name = al_variable_parse_name},
		{.name = str_init("mcptt_al_metrics"),
				.type = PVT_OTHER,
				.getf = al_metrics_get},
		{.getf = NULL},
};

static int mod_init(void)
{
	al_advertised_init();
	if(al_settings_check() < 0 || al_keys_init() < 0 || al_inbox_init() < 0
			|| al_relays_init() < 0 || al_relay_backlog_init() < 0
			|| al_actors_init(
					   (size_t)al_settings.max_calls * ALIASES_PER_CALL
					   + (size_t)al_settings.max_sessions * ALIASES_PER_SESSION)
					   < 0
			|| al_sessions_init() < 0 || al_parties_init() < 0
			|| al_bindings_init() < 0 || al_profiles_init() < 0
			|| al_permits_init() < 0 || al_stats_init() < 0
			|| al_key_store_init() < 0 || al_verifier_init() < 0
			|| al_seal_init() < 0 || al_kms_store_init() < 0
			|| al_sign_in_queue_init() < 0
			|| al_xcap_init(al_calls_recheck_rights) < 0
			|| al_profiles_load_first() < 0 || al_floor_ports_open() < 0
			|| al_udp_hops_init() < 0 || al_load_init() < 0
			|| al_node_init() < 0 || al_notify_init() < 0
			|| al_preemption_init() < 0 || al_storage_open() < 0
			|| faked_msg_init() < 0 || al_descriptors_check() < 0)
		return -1;
	al_report_init();
	return al_processes_register();
}

static int child_init(int rank)
{
	return rank == PROC_MAIN ? al_processes_fork() : 0;
}

int mod_register(char *path, int *dlflags, void *p1, void *p2)
{
	(void)path;
	(void)dlflags;
	(void)p1;
	(void)p2;
	return sr_kemi_modules_add(kemi_exports);
}

struct module_exports exports = {
		.name = "mcptt_al",
		.dlflags = DEFAULT_DLFLAGS,
		.cmds = commands,
		.params = params,
		.rpc_methods = al_rpc_commands,
		.pv_items = variables,
		.response_f = al_inbox_response,
		.init_mod_f = mod_init,
		.init_child_f = child_init,
		.destroy_mod_f = al_storage_close,
};
