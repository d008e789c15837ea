/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The KMS's file and a user's file: JSON, with keys in hexadecimal. */

#include "kms.h"

#include <stdlib.h>

#include "mikey/key_file.h"

#define KMS_FORMAT "mcptt-al KMS secrets 1"

static json_t *hex(al_str_t bytes)
{
	AL_BUF(text, 2 * AL_SAKKE_POINT_BYTES + 1);

	for(int i = 0; i < bytes.len; i++)
		al_buf_printf(&text, "%02x", (uint8_t)bytes.s[i]);
	return text.full ? NULL : json_string(text.s);
}

static json_t *public_json(const al_kms_public_t *kms)
{
	return json_pack("{ss sI sI so so}", "uri", kms->uri, "period_seconds",
			(json_int_t)kms->period_seconds, "period_offset",
			(json_int_t)kms->period_offset, "z", hex(AL_BYTES(kms->z)), "kpak",
			hex(AL_BYTES(kms->kpak)));
}

static json_t *period_json(const al_key_set_t *keys)
{
	return json_pack("{so so so}", "rsk", hex(AL_BYTES(keys->rsk)), "ssk",
			hex(AL_BYTES(keys->signing.ssk)), "pvt",
			hex(AL_BYTES(keys->signing.pvt)));
}

/* Frees the document. */
static int dump(json_t *document, al_buf_t *out, al_err_t *err)
{
	char *text = json_dumps(document, JSON_INDENT(2));

	json_decref(document);
	if(!text)
		return al_fail(err, "out of memory");
	al_buf_printf(out, "%s\n", text);
	free(text);
	return out->full ? al_fail(err, "no room for the key file") : 0;
}

int al_kms_write(const al_kms_t *kms, al_buf_t *out, al_err_t *err)
{
	return dump(json_pack("{ss so so so}", "format", KMS_FORMAT, "kms",
						public_json(&kms->public), "sakke_secret",
						hex(AL_BYTES(kms->sakke_secret)), "ksak",
						hex(AL_BYTES(kms->ksak))),
			out, err);
}

int al_keyring_write(const al_keyring_t *ring, al_buf_t *out, al_err_t *err)
{
	json_t *periods = json_array();

	for(int i = 0; i < ring->count; i++)
		json_array_append_new(periods, period_json(&ring->set[i]));
	return dump(json_pack("{ss ss so sI so}", "format", AL_KEY_FILE_FORMAT,
						"mcptt_id", ring->owner.s, "kms",
						public_json(&ring->kms), "first_period",
						(json_int_t)ring->set[0].period, "periods", periods),
			out, err);
}

static int read_secrets(const json_t *document, al_kms_t *kms, al_err_t *err)
{
	if(al_key_json_hex(document, "ksak", kms->ksak, sizeof(kms->ksak), err) < 0)
		return -1;
	return al_key_json_hex(document, "sakke_secret", kms->sakke_secret,
			sizeof(kms->sakke_secret), err);
}

int al_kms_load(const char *path, al_kms_t *kms, al_err_t *err)
{
	al_err_t cause;
	al_str_t text = al_key_text_load(path, &cause);
	json_t *document = NULL;
	int status;

	*kms = (al_kms_t){0};
	if(text.s)
		document = al_key_json_read(text, KMS_FORMAT, &kms->public, &cause);
	status = document ? read_secrets(document, kms, &cause) : -1;
	json_decref(document);
	al_key_text_free(text);
	/* The cause comes first, so that a long path cannot cut it off. */
	return status < 0 ? al_fail(err, "%s: %s", cause.text, path) : 0;
}
