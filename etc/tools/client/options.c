/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "addresses.h"
#include "keys/keys.h"
#include "options.h"

#define NUMBER_MAX 1000000
/* RFC 4028 4 */
#define SESSION_EXPIRES_DEFAULT 1800

al_options_t al_options = {.transport = SIP_TRANSP_UDP,
		.pck_id_prefix = AL_KEYS_PCK_ID_PREFIX,
		.expires = 3600,
		.session_expires = SESSION_EXPIRES_DEFAULT,
		.timeout_ms = 10000};

typedef int reader_f(
		const char *name, const char *text, void *value, al_err_t *err);

int al_identity_read(
		const char *what, al_str_t text, al_id_t *id, al_err_t *err)
{
	al_err_t cause;
	al_uri_t uri;

	if(al_id_read(text, id, &cause) < 0
			|| al_uri_read(al_id_str(id), &uri, &cause) < 0)
		return al_fail(err, "%s: %s", what, cause.text);
	if(uri.scheme != AL_SCHEME_SIP || uri.user.len == 0)
		return al_fail(err, "%s: not of the form sip:NAME@DOMAIN", what);
	return 0;
}

static int read_identity(
		const char *name, const char *text, void *value, al_err_t *err)
{
	return al_identity_read(name, al_str(text), value, err);
}

static int read_text(
		const char *name, const char *text, void *value, al_err_t *err)
{
	*(const char **)value = text;
	return *text ? 0 : al_fail(err, "%s: the value is empty", name);
}

static int read_number(
		const char *name, const char *text, void *value, al_err_t *err)
{
	uint64_t number;

	if(!al_str_number(al_str(text), &number) || number < 1
			|| number > NUMBER_MAX)
		return al_fail(err, "%s: %s is not a whole number from 1 to %d", name,
				text, NUMBER_MAX);
	*(unsigned *)value = (unsigned)number;
	return 0;
}

static int read_seconds(
		const char *name, const char *text, void *value, al_err_t *err)
{
	char *end;
	double seconds = strtod(text, &end);

	if(*end || !(seconds >= 0.001 && seconds <= NUMBER_MAX))
		return al_fail(err, "%s: %s is not a time from 0.001 to %d seconds",
				name, text, NUMBER_MAX);
	*(uint64_t *)value = (uint64_t)(seconds * 1000);
	return 0;
}

static int read_transport(
		const char *name, const char *text, void *value, al_err_t *err)
{
	static const enum sip_transp known[] = {
			SIP_TRANSP_UDP, SIP_TRANSP_TCP, SIP_TRANSP_TLS};

	for(int i = 0; i < AL_COUNT(known); i++) {
		*(enum sip_transp *)value = known[i];
		if(al_str_is(al_str(text), sip_transp_name(known[i])))
			return 0;
	}
	return al_fail(err, "%s: %s is not udp, tcp or tls", name, text);
}

/* libre writes it between quotes as it is. */
static int read_digest_name(
		const char *name, const char *text, void *value, al_err_t *err)
{
	for(const char *at = text; *at; at++)
		if(al_is_control(*at) || *at == '"' || *at == '\\')
			return al_fail(err,
					"%s: it has a quote, a backslash or a control character",
					name);
	return read_text(name, text, value, err);
}

static int read_packing(
		const char *name, const char *text, void *value, al_err_t *err)
{
	bool aligned = al_str_is(al_str(text), "octet-aligned");

	if(!aligned && !al_str_is(al_str(text), "bandwidth-efficient"))
		return al_fail(err,
				"%s: %s is neither octet-aligned nor bandwidth-efficient", name,
				text);
	*(al_packing_t *)value =
			aligned ? AL_OCTET_ALIGNED : AL_BANDWIDTH_EFFICIENT;
	return 0;
}

static int read_prefix(
		const char *name, const char *text, void *value, al_err_t *err)
{
	al_err_t cause;

	if(al_keys_prefix(al_str(text), value, &cause) < 0)
		return al_fail(err, "%s: %s", name, cause.text);
	return 0;
}

static const struct
{
	const char *name;
	reader_f *read;
	void *value;
} valued[] = {
		{"--user", read_identity, &al_options.user},
		{"--mcptt-id", read_identity, &al_options.mcptt_id},
		{"--originating-psi", read_identity, &al_options.originating_psi},
		{"--session-psi", read_identity, &al_options.session_psi},
		{"--server", al_server_read, &al_options.server},
		{"--local", al_local_read, &al_options.local},
		{"--transport", read_transport, &al_options.transport},
		{"--packing", read_packing, &al_options.packing},
		{"--pck-id-prefix", read_prefix, &al_options.pck_id_prefix},
		{"--ca-file", read_text, &al_options.ca_file},
		{"--digest-name", read_digest_name, &al_options.digest_name},
		{"--password", read_text, &al_options.password},
		{"--password-file", read_text, &al_options.password_file},
		{"--token-file", read_text, &al_options.token_file},
		{"--profile", read_text, &al_options.profile},
		{"--keys", read_text, &al_options.keys},
		{"--server-identity", read_text, &al_options.server_identity},
		{"--speak", read_text, &al_options.speak},
		{"--record", read_text, &al_options.record},
		{"--trace", read_text, &al_options.trace},
		{"--ready-fd", read_number, &al_options.ready_fd},
		{"--calls", read_number, &al_options.calls},
		{"--expires", read_number, &al_options.expires},
		{"--session-expires", read_number, &al_options.session_expires},
		{"--duration", read_seconds, &al_options.duration_ms},
		{"--timeout", read_seconds, &al_options.timeout_ms},
};

/* "--name=value" or "--name value". Returns how many words it took. */
static int read_option(const char *word, const char *next, al_err_t *err)
{
	const char *equals = strchr(word, '=');
	al_str_t rest = al_str(word);
	al_str_t name = al_str_cut(&rest, '=');

	for(int i = 0; i < AL_COUNT(valued); i++) {
		if(!al_str_eq(name, al_str(valued[i].name)))
			continue;
		if(!equals && !next)
			return al_fail(err, "%s needs a value", word);
		if(valued[i].read(valued[i].name, equals ? equals + 1 : next,
				   valued[i].value, err)
				< 0)
			return -1;
		return equals ? 1 : 2;
	}
	return al_fail(err, "unknown option %.*s", AL_FMT(name));
}

static int read_command(const char *name, const char *target, al_err_t *err)
{
	static const char *const names[] = {[AL_COMMAND_LISTEN] = "listen",
			[AL_COMMAND_TALK] = "talk",
			[AL_COMMAND_ANSWER] = "answer",
			[AL_COMMAND_SHELL] = "shell"};

	if(!name)
		return al_fail(err, "no command: listen, talk, answer or shell");
	for(int i = AL_COMMAND_LISTEN; i < AL_COUNT(names); i++) {
		if(strcmp(name, names[i]) != 0)
			continue;
		al_options.command = i;
		if(i != AL_COMMAND_LISTEN && i != AL_COMMAND_TALK)
			return target ? al_fail(err, "%s takes no target", name) : 0;
		if(!target)
			return al_fail(err, "%s needs a target", name);
		return al_identity_read(
				"the target", al_str(target), &al_options.target, err);
	}
	return al_fail(err, "unknown command %s", name);
}

static int default_psi(const char *name, al_id_t *psi, al_err_t *err)
{
	al_str_t domain = al_id_domain(al_id_str(&al_options.user));
	AL_BUF(text, 2 * AL_ID_MAX);

	al_buf_printf(&text, "sip:%s@%.*s", name, AL_FMT(domain));
	return psi->len ? 0 : al_identity_read(name, al_buf_str(&text), psi, err);
}

static int complete(al_err_t *err)
{
	al_options_t *options = &al_options;

	if(!options->user.len)
		return al_fail(err, "--user is missing");
	if(options->password && options->password_file)
		return al_fail(err, "give --password or --password-file, not both");
	if(options->protect && !(options->keys && options->token_file))
		return al_fail(err, "--protect needs --keys and --token-file");
	if(!options->protect
			&& (options->hide_identity || options->server_identity))
		return al_fail(
				err, "--hide-identity and --server-identity need --protect");
	if(options->ready_fd && fcntl((int)options->ready_fd, F_GETFD) < 0)
		return al_fail(err, "--ready-fd: %u is not open", options->ready_fd);
	if(options->ca_file && options->transport != SIP_TRANSP_TLS)
		return al_fail(err, "--ca-file needs --transport tls");
	if(options->command == AL_COMMAND_SHELL
			&& al_is_standard_stream(options->speak))
		return al_fail(err, "--speak: shell needs standard input for itself");
	if(!options->mcptt_id.len)
		options->mcptt_id = options->user;
	if(default_psi("mcptt-orig", &options->originating_psi, err) < 0
			|| default_psi("mcptt-pes", &options->session_psi, err) < 0)
		return -1;
	return al_addresses_complete(err);
}

int al_options_read(int count, char **words, al_err_t *err)
{
	const char *plain[2] = {NULL, NULL};
	int plain_count = 0;

	for(int i = 1; i < count;) {
		int taken = 1;

		if(!strcmp(words[i], "--help") || !strcmp(words[i], "-h"))
			return 0;
		if(!strcmp(words[i], "--version")) {
			al_options.command = AL_COMMAND_VERSION;
			return 0;
		}
		if(!strcmp(words[i], "--session"))
			al_options.session = true;
		else if(!strcmp(words[i], "--protect"))
			al_options.protect = true;
		else if(!strcmp(words[i], "--hide-identity"))
			al_options.hide_identity = true;
		else if(!strcmp(words[i], "--clear-floor"))
			al_options.clear_floor = true;
		else if(!strcmp(words[i], "--trace-packets"))
			al_options.trace_packets = true;
		else if(words[i][0] == '-')
			taken = read_option(words[i], words[i + 1], err);
		else if(plain_count < AL_COUNT(plain))
			plain[plain_count++] = words[i];
		else
			return al_fail(err, "surplus argument %s", words[i]);
		if(taken < 0)
			return -1;
		i += taken;
	}
	return read_command(plain[0], plain[1], err) < 0 ? -1 : complete(err);
}
