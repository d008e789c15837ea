/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "crypto/token.h"
#include "document/profile_folder.h"
#include "options.h"
#include "output.h"
#include "tls.h"
#include "user.h"

al_user_t al_user;
static unsigned rights = AL_RIGHT_REMOTE_INIT | AL_RIGHT_LOCAL_INIT;
static bool disabled;

static int load_secret(const char *path, char **secret, al_err_t *err)
{
	int len;
	char *text = al_file_read(AT_FDCWD, path, AL_TOKEN_MAX, &len, err);
	al_str_t rest;
	al_str_t line;

	if(!text)
		return -1;
	rest = (al_str_t){text, len};
	line = al_str_line(&rest);
	if(line.len == 0 || al_str_trim(rest).len > 0
			|| al_str_stray_control(line) >= 0)
		al_fail(err, "it must hold one line of text");
	else if(!(*secret = strndup(line.s, line.len)))
		al_fail(err, "out of memory");
	free(text);
	return *secret ? 0 : -1;
}

static int load_password(const char *path, al_err_t *err)
{
	return load_secret(path, &al_user.password, err);
}

static int load_token(const char *path, al_err_t *err)
{
	return load_secret(path, &al_user.token, err);
}

static int load_profile(const char *path, al_err_t *err)
{
	al_profile_t profile;
	int len;
	char *text = al_file_read(AT_FDCWD, path, AL_PROFILE_MAX, &len, err);
	int result =
			text ? al_profile_read((al_str_t){text, len}, &profile, err) : -1;

	free(text);
	if(result < 0)
		return -1;
	disabled = !profile.enabled;
	rights = profile.rights;
	if(strcmp(profile.id.s, al_options.mcptt_id.s) != 0)
		result = al_fail(err, "it is the profile of %s, not of %s",
				profile.id.s, al_options.mcptt_id.s);
	al_profile_free(&profile);
	return result;
}

static int load_keys(const char *path, al_err_t *err)
{
	al_sender_t *trial;
	al_id_t owner;

	al_user.keys = al_keys_load(path, err);
	if(!al_user.keys
			|| al_id_read(al_keys_owner(al_user.keys), &owner, err) < 0)
		return -1;
	if(strcmp(owner.s, al_options.mcptt_id.s) != 0)
		return al_fail(err, "they are the keys of %s, not of %s", owner.s,
				al_options.mcptt_id.s);
	/* The first use of SRTP runs its self-tests, which would delay a call. */
	trial = al_sender_new(&(al_stream_t){.secure = true}, 1, NULL, err);
	if(!trial)
		return -1;
	al_sender_free(trial);
	return 0;
}

static int load_sound(const char *path, al_err_t *err)
{
	if(!al_sound_is_piped(path))
		return al_sound_read(&al_user.sound, path, err);
	al_user.sound.live = al_live_start(path, err) == 0;
	return al_user.sound.live ? 0 : -1;
}

static int load_authorities(const char *path, al_err_t *err)
{
	(void)path;
	al_user.tls = al_tls_new(al_options.ca_file, err);
	return al_user.tls ? 0 : -1;
}

static int open_recording(const char *path, al_err_t *err)
{
	struct stat in;
	struct stat out;

	if(al_options.speak && stat(al_options.speak, &in) == 0
			&& stat(path, &out) == 0 && in.st_dev == out.st_dev
			&& in.st_ino == out.st_ino)
		return al_fail(err, "it is also the file of --speak");
	al_user.recording = al_recording_new(path, err);
	return al_user.recording ? 0 : -1;
}

int al_user_load(void)
{
	const char *tls = al_options.transport == SIP_TRANSP_TLS ? "tls" : NULL;
	const struct
	{
		const char *option;
		const char *path;
		int (*load)(const char *path, al_err_t *err);
	} files[] = {
			{"--password-file", al_options.password_file, load_password},
			{"--token-file", al_options.token_file, load_token},
			{"--profile", al_options.profile, load_profile},
			{"--keys", al_options.keys, load_keys},
			{al_options.ca_file ? "--ca-file" : "--transport",
					al_options.ca_file ? al_options.ca_file : tls,
					load_authorities},
			{"--speak", al_options.speak, load_sound},
			{"--trace", al_options.trace, al_trace_open},
			{"--record", al_options.record, open_recording},
	};
	al_err_t err = {0};

	if(al_options.password)
		al_user.password = strdup(al_options.password);
	for(int i = 0; i < AL_COUNT(files); i++) {
		if(!files[i].path || files[i].load(files[i].path, &err) == 0)
			continue;
		if(err.line)
			al_complain("%s %s: line %d: %s", files[i].option, files[i].path,
					err.line, err.text);
		else
			al_complain("%s %s: %s", files[i].option, files[i].path, err.text);
		return -1;
	}
	return 0;
}

int al_user_close(void)
{
	al_err_t err;
	int result = al_recording_close(al_user.recording, &err);

	if(result < 0)
		al_complain("--record %s: %s", al_options.record, err.text);
	if(al_user.sound.live && al_live_check(&err) < 0) {
		al_complain("--speak %s: %s", al_options.speak, err.text);
		result = -1;
	}
	mem_deref(al_user.tls);
	free(al_user.password);
	free(al_user.token);
	al_keys_free(al_user.keys);
	al_sound_free(&al_user.sound);
	return result;
}

bool al_user_may_call(al_type_t type)
{
	bool remote = type == AL_TYPE_REMOTE_INIT;

	if(disabled)
		al_display("not allowed: the profile is disabled");
	else if(!(rights & (remote ? AL_RIGHT_REMOTE_INIT : AL_RIGHT_LOCAL_INIT)))
		al_display("not allowed: the profile lacks "
				   "allow-request-%s-initiated-ambient-listening",
				remote ? "remote" : "locally");
	else
		return true;
	return false;
}
