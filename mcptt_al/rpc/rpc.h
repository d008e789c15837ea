/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The RPC commands. */

#ifndef AL_RPC_RPC_H
#define AL_RPC_RPC_H

#include "page.h"

/* A reply that is being filled, item by item. */
typedef struct al_rpc_listing
{
	rpc_t *rpc;
	void *ctx;
	bool failed;
} al_rpc_listing_t;

extern rpc_export_t al_rpc_commands[];

#define AL_RPC_OTHERS_NOT_TOLD \
	"done on this node; the database is away, so the others are not told yet"

/* Each of these serves the command of its name, as the reference describes. */
typedef void al_rpc_f(rpc_t *rpc, void *ctx);
al_rpc_f al_rpc_list, al_rpc_release, al_rpc_release_all, al_rpc_nodes;
al_rpc_f al_rpc_status;
al_rpc_f al_rpc_sessions, al_rpc_end_sessions;
al_rpc_f al_rpc_bind, al_rpc_unbind, al_rpc_bindings, al_rpc_reload;
al_rpc_f al_rpc_set_key, al_rpc_remove_key, al_rpc_keys, al_rpc_reload_keys;
al_rpc_f al_rpc_reload_token_keys, al_rpc_xcap_refresh, al_rpc_service;
al_rpc_f al_rpc_audit_counts, al_rpc_log;
al_rpc_f al_rpc_audit, al_rpc_drain, al_rpc_explain;
al_rpc_f al_rpc_permit, al_rpc_permits, al_rpc_revoke;

#endif
