/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Each RPC command's name, flags and help. The function al_rpc_NAME serves it.
 * Whoever includes this list defines AL_RPC first. */

#ifdef AL_RPC
AL_RPC(list, RET_ARRAY,
		"List the calls. In a cluster, \"local\" keeps to this node.")
AL_RPC(release, 0,
		"Release a call: its id; or listening ID, listened-to ID, and"
		" remote-init or local-init.")
AL_RPC(release_all, 0,
		"Release every call. In a cluster, \"local\" keeps to this "
		"node.")
AL_RPC(nodes, RET_ARRAY, "List the nodes of the cluster.")
AL_RPC(status, 0, "Show the health of this node, its database and relays.")
AL_RPC(drain, 0,
		"Refuse new calls and sessions: on or off. Without an "
		"argument, show what is left.")
AL_RPC(sessions, RET_ARRAY, "List the pre-established sessions.")
AL_RPC(end_sessions, 0, "End the pre-established sessions of a user: IMPU.")
AL_RPC(bind, 0, "Bind a public user identity: IMPU, MCPTT ID, seconds.")
AL_RPC(unbind, 0, "Remove a binding: IMPU.")
AL_RPC(bindings, RET_ARRAY, "List the bindings.")
AL_RPC(users, RET_ARRAY, "List the profiles that are in force.")
AL_RPC(reload, 0,
		"Read the profile folder again, and name each file that is "
		"refused.")
AL_RPC(audit, RET_ARRAY,
		"List audit records, oldest first. All optional: an MCPTT ID "
		"or *, since (seconds from 1970), limit, after (a seq), "
		"role=, kind=, id=, until=, order=newest.")
AL_RPC(audit_counts, RET_ARRAY,
		"Count the ended calls and the refusals between times: "
		"bounds=SECONDS,SECONDS,... Optional: user=, role=.")
AL_RPC(log, 0,
		"Enter an action in the log: a word, and optionally its "
		"details.")
AL_RPC(explain, 0,
		"Run the checks without calling: caller ID, target ID, and "
		"remote-init or local-init. With \"rights\" after them, both "
		"users count as on duty.")
AL_RPC(permit, 0,
		"Grant a permit: listening ID, listened-to ID, seconds, "
		"reason, authoriser, and optionally a reference.")
AL_RPC(permits, RET_ARRAY, "List the running permits.")
AL_RPC(revoke, 0, "Revoke a permit: its id.")
AL_RPC(set_key, 0,
		"Set an XML key: client, IMPU, MCPTT ID, key ID, key; or "
		"peer, PSI, key ID, key.")
AL_RPC(remove_key, 0, "Remove an XML key: client and IMPU, or peer and PSI.")
AL_RPC(keys, RET_ARRAY, "List the XML keys, without their secrets.")
AL_RPC(reload_keys, 0, "Read xml_keys and kms_keys again.")
AL_RPC(reload_token_keys, 0, "Read the keys that verify access tokens again.")
AL_RPC(xcap_refresh, 0,
		"Fetch a profile again: MCPTT ID. With no ID, all profiles "
		"and the service configuration.")
AL_RPC(service, 0, "Show the maximum duration and the floor timers in force.")
#undef AL_RPC
#endif
