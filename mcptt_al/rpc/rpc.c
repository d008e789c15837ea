/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../db/log.h"
#include "rpc.h"

/* A SIP worker may serve a command, so the name in by= must not outlast it. */
#define AL_RPC(name, flags, help)                   \
	static void serve_##name(rpc_t *rpc, void *ctx) \
	{                                               \
		al_rpc_##name(rpc, ctx);                    \
		al_log_act_for(AL_STR_NONE);                \
	}
#include "commands.h"

#define AL_RPC(name, flags, help) \
	{"mcptt_al." #name, serve_##name, (const char *[]){help, NULL}, flags},

rpc_export_t al_rpc_commands[] = {
#include "commands.h"
		{NULL, NULL, NULL, 0},
};
