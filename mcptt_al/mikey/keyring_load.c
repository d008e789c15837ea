/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading a ring from a file or a folder. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../document/profile_folder.h"
#include "key_file.h"

typedef int reader_f(al_str_t text, al_keyring_t *ring, al_err_t *err);

typedef struct folder
{
	int fd;
	int count;
	struct dirent **names;
} folder_t;

void al_key_text_free(al_str_t text)
{
	if(text.s)
		explicit_bzero((char *)text.s, (size_t)text.len);
	free((char *)text.s);
}

/* The file may be a pipe, whose size is not known before. */
al_str_t al_key_text_load(const char *path, al_err_t *err)
{
	FILE *file = fopen(path, "re");
	char *space = file ? malloc(AL_KEY_FILE_MAX + 1) : NULL;
	al_str_t text = {space, 0};
	int failure;

	if(space)
		text.len = (int)fread(space, 1, AL_KEY_FILE_MAX + 1, file);
	failure = !space || ferror(file) ? errno : 0;
	if(file)
		(void)fclose(file);
	if(!failure && text.len <= AL_KEY_FILE_MAX)
		return text;
	al_fail(err, "%s",
			failure ? strerror(failure) : "too large for a key file");
	al_key_text_free(text);
	return AL_STR_NONE;
}

static int load_file(const char *path, al_keyring_t *ring, al_err_t *err)
{
	al_str_t text = al_key_text_load(path, err);
	int status = text.s ? al_key_file_read(text, ring, err) : -1;

	al_key_text_free(text);
	return status;
}

static int is_response(const struct dirent *entry)
{
	al_str_t name = al_str(entry->d_name);

	return name.len > 4 && name.s[0] != '.'
		   && al_str_is(al_str_skip(name, name.len - 4), ".xml");
}

static int read_each(const folder_t *folder, reader_f *reader,
		al_keyring_t *ring, al_err_t *err)
{
	for(int i = 0; i < folder->count; i++) {
		const char *name = folder->names[i]->d_name;
		al_err_t cause = {0};
		al_str_t xml = {0};
		int status;

		xml.s = al_file_read(
				folder->fd, name, AL_KEY_FILE_MAX, &xml.len, &cause);
		status = xml.s ? reader(xml, ring, &cause) : -1;
		al_key_text_free(xml);
		if(status < 0 && cause.line > 0)
			return al_fail(err, "%.60s:%d: %s", name, cause.line, cause.text);
		if(status < 0)
			return al_fail(err, "%.60s: %s", name, cause.text);
	}
	return 0;
}

/* The key sets come first, since they say which certificate is needed. */
static int read_folder(
		const folder_t *folder, al_keyring_t *ring, al_err_t *err)
{
	if(read_each(folder, al_kms_response_read_keys, ring, err) < 0)
		return -1;
	if(ring->count == 0)
		return al_fail(err, "no *.xml file in the folder has a <KmsKeySet>");
	if(read_each(folder, al_kms_response_read_certificate, ring, err) < 0)
		return -1;
	if(ring->kms.period_seconds == 0)
		return al_fail(err, "no *.xml file has the <KmsCertificate> of %s",
				ring->kms.uri);
	return 0;
}

static int load_folder(
		int fd, const char *path, al_keyring_t *ring, al_err_t *err)
{
	folder_t folder = {.fd = fd};
	int status;

	folder.count = scandir(path, &folder.names, is_response, alphasort);
	if(folder.count < 0)
		return al_fail(err, "%s", strerror(errno));
	status = read_folder(&folder, ring, err);
	for(int i = 0; i < folder.count; i++)
		free(folder.names[i]);
	free(folder.names);
	return status;
}

int al_keyring_load(const char *path, al_keyring_t *ring, al_err_t *err)
{
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int status;

	memset(ring, 0, sizeof(*ring));
	if(fd < 0) {
		status = load_file(path, ring, err);
	} else {
		status = load_folder(fd, path, ring, err);
		close(fd);
	}
	if(status == 0)
		status = al_keyring_check_signers(ring, err);
	if(status < 0)
		explicit_bzero(ring, sizeof(*ring));
	return status;
}
