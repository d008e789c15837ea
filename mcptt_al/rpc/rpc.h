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
#define AL_RPC(name, flags, help) void al_rpc_##name(rpc_t *rpc, void *ctx);
#include "commands.h"

#endif
