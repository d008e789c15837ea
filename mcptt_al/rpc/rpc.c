/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "rpc.h"

#define HELP(text) ((const char *[]){text, NULL})

rpc_export_t al_rpc_commands[] = {
		{"mcptt_al.list", al_rpc_list,
				HELP("List the calls. In a cluster, "
					 "\"local\" keeps to this node."),
				RET_ARRAY},
		{"mcptt_al.release", al_rpc_release,
				HELP("Release a call: its id; or listening ID, listened-to ID, "
					 "and remote-init or local-init."),
				0},
		{"mcptt_al.release_all", al_rpc_release_all,
				HELP("Release every call. In a cluster, \"local\" keeps to "
					 "this node."),
				0},
		{"mcptt_al.nodes", al_rpc_nodes, HELP("List the nodes of the cluster."),
				RET_ARRAY},
		{"mcptt_al.status", al_rpc_status,
				HELP("Show the health of this node, its database and relays."),
				0},
		{"mcptt_al.drain", al_rpc_drain,
				HELP("Refuse new calls and sessions: on or off. Without an "
					 "argument, show what is left."),
				0},
		{"mcptt_al.sessions", al_rpc_sessions,
				HELP("List the pre-established sessions."), RET_ARRAY},
		{"mcptt_al.end_sessions", al_rpc_end_sessions,
				HELP("End the pre-established sessions of a user: IMPU."), 0},
		{"mcptt_al.bind", al_rpc_bind,
				HELP("Bind a public user identity: IMPU, MCPTT ID, seconds."),
				0},
		{"mcptt_al.unbind", al_rpc_unbind, HELP("Remove a binding: IMPU."), 0},
		{"mcptt_al.bindings", al_rpc_bindings, HELP("List the bindings."),
				RET_ARRAY},
		{"mcptt_al.reload", al_rpc_reload,
				HELP("Read the profile folder again, and name each file that "
					 "is refused."),
				0},
		{"mcptt_al.audit", al_rpc_audit,
				HELP("List audit records, oldest first. All optional: an MCPTT "
					 "ID or *, since (seconds from 1970), limit, after (a "
					 "seq), role=, kind=, id=, until=, order=newest."),
				RET_ARRAY},
		{"mcptt_al.audit_counts", al_rpc_audit_counts,
				HELP("Count the ended calls and the refusals between times: "
					 "bounds=SECONDS,SECONDS,... Optional: user=, role=."),
				RET_ARRAY},
		{"mcptt_al.log", al_rpc_log,
				HELP("Enter an action in the log: a word, and optionally its "
					 "details."),
				0},
		{"mcptt_al.explain", al_rpc_explain,
				HELP("Run the checks without calling: caller ID, target ID, "
					 "and remote-init or local-init. With \"rights\" after "
					 "them, both users count as on duty."),
				0},
		{"mcptt_al.permit", al_rpc_permit,
				HELP("Grant a permit: listening ID, listened-to ID, seconds, "
					 "reason, authoriser, and optionally a reference."),
				0},
		{"mcptt_al.permits", al_rpc_permits, HELP("List the running permits."),
				RET_ARRAY},
		{"mcptt_al.revoke", al_rpc_revoke, HELP("Revoke a permit: its id."), 0},
		{"mcptt_al.set_key", al_rpc_set_key,
				HELP("Set an XML key: client, IMPU, MCPTT ID, key ID, key; or "
					 "peer, PSI, key ID, key."),
				0},
		{"mcptt_al.remove_key", al_rpc_remove_key,
				HELP("Remove an XML key: client and IMPU, or peer and PSI."),
				0},
		{"mcptt_al.keys", al_rpc_keys,
				HELP("List the XML keys, without their secrets."), RET_ARRAY},
		{"mcptt_al.reload_keys", al_rpc_reload_keys,
				HELP("Read xml_keys and kms_keys again."), 0},
		{"mcptt_al.reload_token_keys", al_rpc_reload_token_keys,
				HELP("Read the keys that verify access tokens again."), 0},
		{"mcptt_al.xcap_refresh", al_rpc_xcap_refresh,
				HELP("Fetch a profile again: MCPTT ID. With no ID, all "
					 "profiles and the "
					 "service configuration."),
				0},
		{"mcptt_al.service", al_rpc_service,
				HELP("Show the maximum duration and the floor timers in "
					 "force."),
				0},
		{NULL, NULL, NULL, 0},
};
