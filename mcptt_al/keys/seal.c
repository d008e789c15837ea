/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../crypto/protect_cipher.h"
#include "kms_store.h"
#include "seal.h"

#define SECRET_MIN 32
#define SECRET_MAX 1024
/* It lets an operator who has lost the secret find the rows to delete. */
#define MARK "sealed:"
#define TEXT_SIZE (2 * AL_SEALED_MAX)

static al_xml_key_t key;
static al_err_t why_no_key;

static int read_secret(const char *path, al_err_t *err)
{
	char text[SECRET_MAX + 1];
	int file = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t len = file < 0 ? -1 : read(file, text, sizeof(text));
	al_str_t secret = al_str_trim((al_str_t){text, len < 0 ? 0 : (int)len});
	struct stat facts;

	if(len < 0)
		al_fail(err, "%s", strerror(errno));
	else if(secret.len < SECRET_MIN || len > SECRET_MAX)
		al_fail(err, "it must hold %d to %d bytes", SECRET_MIN, SECRET_MAX);
	else if(al_xml_key_derive(secret, 0, AL_STR("mcptt_al_state"), &key) < 0)
		al_fail(err, "no key can be derived from it");
	else if(fstat(file, &facts) == 0 && (facts.st_mode & (S_IROTH | S_IWOTH)))
		LM_WARN("storage_secret: other users can read or change %s\n", path);
	if(file >= 0)
		close(file);
	explicit_bzero(text, sizeof(text));
	return key.set ? 0 : -1;
}

static void log_fault(const char *cause)
{
	LM_ERR("parameter storage_secret: %s: %s\n", al_settings.storage_secret,
			cause);
}

int al_seal_init(void)
{
	if(read_secret(al_settings.storage_secret, &why_no_key) == 0
			|| !al_kms_store_is_used())
		return 0;
	log_fault(why_no_key.text);
	return -1;
}

bool al_seal_is_ready(void)
{
	return key.set;
}

static bool write_sealed(al_fields_t *fields, const char *name, al_str_t secret)
{
	AL_BUF(text, TEXT_SIZE);

	al_buf_put(&text, MARK);
	if(!al_cipher_seal_value(&key, secret, &text)) {
		log_fault(key.set ? "a key cannot be encrypted" : why_no_key.text);
		fields->out->full = true;
		return false;
	}
	al_field_text(fields, name, al_buf_str(&text));
	return true;
}

bool al_field_sealed(
		al_fields_t *fields, const char *name, void *secret, int len)
{
	al_str_t text;
	bool opened;
	AL_BUF(plain, AL_SEALED_MAX + 1);

	if(fields->out)
		return write_sealed(fields, name, (al_str_t){secret, len});
	text = al_field_text(fields, name, AL_STR_NONE);
	if(text.len == 0)
		return false;
	opened = al_str_starts(text, MARK)
			 && al_cipher_open_bytes(
					 &key, al_str_skip(text, AL_STR(MARK).len), &plain)
			 && plain.len == len;
	if(opened) {
		memcpy(secret, plain.s, (size_t)len);
	} else {
		log_fault(key.set ? "it is not the secret that a stored key was "
							"encrypted with"
						  : why_no_key.text);
		fields->failed = fields->locked = true;
	}
	explicit_bzero(plain_space, sizeof(plain_space));
	return opened;
}
