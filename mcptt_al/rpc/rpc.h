/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The RPC commands. */

#ifndef AL_RPC_RPC_H
#define AL_RPC_RPC_H

#include "core/rpc.h"

#include "../engine/directory.h"

extern rpc_export_t al_rpc_commands[];

#define AL_RPC_OTHERS_NOT_TOLD \
	"done on this node; the database is away, so the others are not told yet"

/* Each of these has sent the fault when it returns false. */
bool al_rpc_scan_id(rpc_t *rpc, void *ctx, const char *what, al_id_t *id);
/* A number, or its digits as text. Keeps *value if the argument is absent. */
bool al_rpc_scan_number(
		rpc_t *rpc, void *ctx, const char *name, int least, uint64_t *value);
bool al_rpc_scan_triple(
		rpc_t *rpc, void *ctx, const char *const names[2], al_triple_t *triple);

/* calls.c */
void al_rpc_list(rpc_t *rpc, void *ctx);
void al_rpc_release(rpc_t *rpc, void *ctx);
void al_rpc_release_all(rpc_t *rpc, void *ctx);
void al_rpc_nodes(rpc_t *rpc, void *ctx);
/* sessions.c */
void al_rpc_sessions(rpc_t *rpc, void *ctx);
void al_rpc_end_sessions(rpc_t *rpc, void *ctx);
/* users.c */
void al_rpc_bind(rpc_t *rpc, void *ctx);
void al_rpc_unbind(rpc_t *rpc, void *ctx);
void al_rpc_bindings(rpc_t *rpc, void *ctx);
void al_rpc_reload(rpc_t *rpc, void *ctx);
/* audit.c */
void al_rpc_audit(rpc_t *rpc, void *ctx);
/* drain.c */
void al_rpc_drain(rpc_t *rpc, void *ctx);
/* explain.c */
void al_rpc_explain(rpc_t *rpc, void *ctx);

#endif
