/* SPDX-License-Identifier: GPL-2.0-or-later */
/* mcptt-al-kms: issues key material in place of a key management server. */

#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kms.h"
#include "util/version.h"

#define EXIT_USAGE 2
#define SECRETS_FILE "kms-secrets.json"

static const char help[] =
		"Usage: mcptt-al-kms --dir DIR issue MCPTT-ID [--out FILE]\n"
		"       mcptt-al-kms --dir DIR --server issue IDENTITY [--out FILE]\n"
		"\n"
		"Issues a user's key material for mcptt-al-client --keys. It is valid\n"
		"for this key period of 30 days and the next. For labs only: whoever\n"
		"reads DIR can open every call and sign as any user.\n"
		"\n"
		"  --dir DIR   holds " SECRETS_FILE ", which is made at first use.\n"
		"              Users who call each other need keys from the same DIR\n"
		"  --out FILE  the key file to write or replace, with mode 600;\n"
		"              without it, standard output\n"
		"  --server    issues a server's keys, for the parameter kms_keys. "
		"The\n"
		"              identity is taken byte for byte, and need not be a URI\n"
		"  --version   the version\n"
		"  --help      this text\n"
		"\n"
		"Exit code: 0 done, 1 failure, 2 bad usage or a bad file.\n";

typedef struct request
{
	const char *dir;
	const char *out;
	bool for_server;
	al_id_t user;
} request_t;

static int complain(int exit_code, const al_err_t *err)
{
	fprintf(stderr, "mcptt-al-kms: %s\n", err->text);
	return exit_code;
}

static int cannot_write(const char *path, al_err_t *err)
{
	return al_fail(err, "cannot write (%s): %s", strerror(errno), path);
}

/* The file appears whole or not at all. Without `replace`, a file that another
 * run made meanwhile stays, so that both go on with the same secrets. */
static int save(const char *path, al_str_t text, bool replace, al_err_t *err)
{
	AL_BUF(draft, PATH_MAX + 8);
	bool saved;
	int fd;

	al_buf_printf(&draft, "%.*s.XXXXXX", PATH_MAX, path);
	fd = mkstemp(draft.s);
	if(fd < 0)
		return cannot_write(path, err);
	saved = dprintf(fd, "%.*s", AL_FMT(text)) == text.len && fsync(fd) == 0
			&& (replace ? rename(draft.s, path) == 0
						: link(draft.s, path) == 0 || errno == EEXIST);
	if(!saved)
		cannot_write(path, err);
	close(fd);
	unlink(draft.s);
	return saved ? 0 : -1;
}

/* Replacing the secrets, a device or a link would do harm. */
static int check_out(const char *out, const char *secrets, al_err_t *err)
{
	struct stat target;
	struct stat kept;

	if(!out || lstat(out, &target) < 0)
		return 0;
	if(!S_ISREG(target.st_mode))
		return al_fail(err, "--out is not a regular file: %s", out);
	if(stat(secrets, &kept) == 0 && kept.st_dev == target.st_dev
			&& kept.st_ino == target.st_ino)
		return al_fail(err, "--out would replace the KMS's secrets");
	return 0;
}

static int make_secrets(const char *dir, const char *path, al_err_t *err)
{
	AL_BUF(text, AL_KMS_TEXT_BYTES);
	al_kms_t kms;

	if(access(path, F_OK) == 0)
		return 0;
	if(mkdir(dir, 0700) < 0 && errno != EEXIST)
		return cannot_write(dir, err);
	if(al_kms_make(&kms, err) < 0 || al_kms_write(&kms, &text, err) < 0)
		return -1;
	return save(path, al_buf_str(&text), false, err);
}

static int deliver(const char *out, al_str_t text, al_err_t *err)
{
	if(out)
		return save(out, text, true, err);
	if(dprintf(STDOUT_FILENO, "%.*s", AL_FMT(text)) != text.len)
		return cannot_write("standard output", err);
	return 0;
}

static int issue(const request_t *request)
{
	AL_BUF(secrets, PATH_MAX + sizeof(SECRETS_FILE) + 1);
	AL_BUF(text, AL_KMS_TEXT_BYTES);
	al_kms_t kms;
	al_keyring_t keys;
	al_err_t err;

	al_buf_printf(&secrets, "%.*s/" SECRETS_FILE, PATH_MAX, request->dir);
	if(make_secrets(request->dir, secrets.s, &err) < 0
			|| al_kms_load(secrets.s, &kms, &err) < 0
			|| check_out(request->out, secrets.s, &err) < 0)
		return complain(EXIT_USAGE, &err);
	if(al_kms_issue(&kms, al_id_str(&request->user), time(NULL), &keys, &err)
					< 0
			|| al_keyring_write(&keys, &text, &err) < 0)
		return complain(EXIT_FAILURE, &err);
	if(deliver(request->out, al_buf_str(&text), &err) < 0)
		return complain(EXIT_USAGE, &err);
	return EXIT_SUCCESS;
}

static int read_identity(al_str_t text, al_id_t *identity, al_err_t *err)
{
	al_keyring_t ring;

	if(al_keyring_set_owner(&ring, text, err) < 0)
		return -1;
	*identity = ring.owner;
	return 0;
}

static int read_command(
		int count, char **words, request_t *request, al_err_t *err)
{
	al_err_t cause;

	if(count != 2 || strcmp(words[0], "issue") != 0)
		return al_fail(err, "the command is \"issue MCPTT-ID\"; see --help");
	if(!request->dir[0])
		return al_fail(err, "--dir is required; see --help");
	if(request->for_server)
		return read_identity(al_str(words[1]), &request->user, err);
	if(al_id_read(al_str(words[1]), &request->user, &cause) < 0)
		return al_fail(err, "bad MCPTT ID: %s", cause.text);
	return 0;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
			{"dir", required_argument, NULL, 'd'},
			{"out", required_argument, NULL, 'o'},
			{"server", no_argument, NULL, 's'},
			{"version", no_argument, NULL, 'v'},
			{"help", no_argument, NULL, 'h'}, {0}};
	request_t request = {.dir = ""};
	al_err_t err;
	int option;

	while((option = getopt_long(argc, argv, "h", options, NULL)) != -1) {
		switch(option) {
			case 'd':
				request.dir = optarg;
				break;
			case 'o':
				request.out = optarg;
				break;
			case 's':
				request.for_server = true;
				break;
			case 'v':
				puts("mcptt-al-kms " AL_VERSION);
				return EXIT_SUCCESS;
			case 'h':
				fputs(help, stdout);
				return EXIT_SUCCESS;
			default: /* getopt has named the fault */
				return EXIT_USAGE;
		}
	}
	if(read_command(argc - optind, argv + optind, &request, &err) < 0)
		return complain(EXIT_USAGE, &err);
	return issue(&request);
}
