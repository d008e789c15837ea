/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The arguments of an RPC command: by position, and then as name=value. */

#ifndef AL_RPC_ARGS_H
#define AL_RPC_ARGS_H

#include "core/rpc.h"

#include "../call/directory.h"

#define AL_RPC_ARGS_MAX 24
#define AL_RPC_BY_MAX 255

typedef struct al_rpc_arg
{
	al_str_t name;
	char mark;		/* what follows the name in the form, or 0 */
	al_str_t value; /* s is NULL if it was not given */
	bool was_number;
	char digits[24]; /* Kamailio writes every number to the same buffer */
} al_rpc_arg_t;

typedef struct al_rpc_args
{
	rpc_t *rpc;
	void *ctx;
	al_str_t by; /* on whose behalf the command acts; may be empty */
	int count;
	al_rpc_arg_t arg[AL_RPC_ARGS_MAX];
} al_rpc_args_t;

/* Reads all arguments, which each command does before it acts. The form names
 * them, as in "impu seconds? limit=": a bare name is taken by position whatever
 * it looks like, one with '?' by position or as name=value, and one with '='
 * only as name=value. Every command also takes by=NAME, which is
 * logged with each event that it causes. Like the functions
 * below, it sends the fault if it returns false. */
bool al_rpc_read(rpc_t *rpc, void *ctx, const char *form, al_rpc_args_t *args);
/* Reads the arguments of a command that has none of its own. */
bool al_rpc_read_none(rpc_t *rpc, void *ctx);

/* Returns an argument, whose s is NULL if it was not given. */
al_str_t al_rpc_text(const al_rpc_args_t *args, const char *name);
/* Tells whether it came as a number, and so perhaps not as it was typed. */
bool al_rpc_was_number(const al_rpc_args_t *args, const char *name);
/* Reads an identity, which `what` names in a fault. It is empty if an optional
 * argument was not given. */
bool al_rpc_id(const al_rpc_args_t *args, const char *name, const char *what,
		al_id_t *id);
/* Reads a number up to UINT32_MAX. Keeps *value if it was not given. */
bool al_rpc_number(const al_rpc_args_t *args, const char *name,
		const char *what, int least, uint64_t *value);
/* Reads the first three arguments as two MCPTT IDs and a type. `names` names
 * the two in a fault. */
bool al_rpc_triple(const al_rpc_args_t *args, const char *const names[2],
		al_triple_t *triple);

#endif
