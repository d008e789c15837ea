/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The command line. */

#ifndef AL_CLIENT_OPTIONS_H
#define AL_CLIENT_OPTIONS_H

#include <re.h>

#include "speech/speech.h"
#include "wire/uri.h"

#define AL_PROGRAM "mcptt-al-client"

typedef enum al_exit
{
	AL_EXIT_DONE,
	AL_EXIT_FAILED,
	AL_EXIT_USAGE,
	AL_EXIT_NOT_ALLOWED,
	AL_EXIT_REFUSED,
	AL_EXIT_UNREACHABLE,
	AL_EXIT_NOT_REGISTERED
} al_exit_t;

typedef enum al_command
{
	AL_COMMAND_HELP,
	AL_COMMAND_VERSION,
	AL_COMMAND_LISTEN,
	AL_COMMAND_TALK,
	AL_COMMAND_ANSWER,
	AL_COMMAND_SHELL
} al_command_t;

typedef struct al_options
{
	al_command_t command;
	al_id_t target;
	al_id_t user;
	al_id_t mcptt_id;
	al_id_t originating_psi;
	al_id_t session_psi;
	char server_host[256]; /* its name, or its IP address */
	struct sa server;
	struct sa local;
	enum sip_transp transport;
	bool session;
	bool protect;
	bool hide_identity;
	bool clear_floor;
	bool trace_packets;
	al_packing_t packing;
	unsigned pck_id_prefix;
	/* NULL when not given. */
	const char *ca_file;
	const char *digest_name;
	const char *password;
	const char *password_file;
	const char *token_file;
	const char *profile;
	const char *keys;
	const char *server_identity;
	const char *speak;
	const char *record;
	const char *trace;
	unsigned ready_fd; /* 0: none */
	unsigned calls;	   /* 0: no limit */
	unsigned expires;
	unsigned session_expires;
	uint64_t duration_ms; /* 0: no limit */
	uint64_t timeout_ms;
} al_options_t;

extern al_options_t al_options;
extern const char al_help[];

int al_options_read(int count, char **words, al_err_t *err);
/* A SIP URI with a user part. `what` starts the cause of a failure. */
int al_identity_read(
		const char *what, al_str_t text, al_id_t *id, al_err_t *err);

#endif
