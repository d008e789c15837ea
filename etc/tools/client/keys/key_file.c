/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The KMS's file and a user's file: JSON, with keys in hexadecimal. */

#include "material.h"

#include <errno.h>
#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "wolf.h"

#define KMS_FORMAT "mcptt-al KMS secrets 1"
#define USER_FORMAT "mcptt-al user keys 1"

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

static json_t *period_json(const al_period_keys_t *keys)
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

int al_keys_write(const al_keys_t *keys, al_buf_t *out, al_err_t *err)
{
	_Static_assert(AL_KEY_PERIODS == 2, "the list below has two entries");

	return dump(
			json_pack("{ss ss so sI s[oo]}", "format", USER_FORMAT, "mcptt_id",
					keys->owner.s, "kms", public_json(&keys->kms),
					"first_period", (json_int_t)keys->first_period, "periods",
					period_json(&keys->period[0]),
					period_json(&keys->period[1])),
			out, err);
}

/* Empty unless the member is a string. */
static al_str_t text_of(const json_t *object, const char *name)
{
	const char *text = json_string_value(json_object_get(object, name));

	return text ? al_str(text) : AL_STR_NONE;
}

static int read_hex(const json_t *object, const char *name, uint8_t *out,
		word32 size, al_err_t *err)
{
	al_str_t text = text_of(object, name);
	word32 room = size;

	if((word32)text.len != 2 * size
			|| Base16_Decode((const byte *)text.s, 2 * size, out, &room) != 0)
		return al_fail(
				err, "\"%s\" is not %u bytes in hexadecimal", name, size);
	return 0;
}

static int read_number(
		const json_t *object, const char *name, uint32_t *out, al_err_t *err)
{
	const json_t *member = json_object_get(object, name);
	json_int_t value = json_integer_value(member);

	if(!json_is_integer(member) || value < 0 || value > UINT32_MAX)
		return al_fail(err, "\"%s\" is not a number of 32 bits", name);
	*out = (uint32_t)value;
	return 0;
}

static int read_public(
		const json_t *document, al_kms_public_t *kms, al_err_t *err)
{
	const json_t *object = json_object_get(document, "kms");
	al_buf_t uri = al_buf(kms->uri, sizeof(kms->uri));

	al_buf_add(&uri, text_of(object, "uri"));
	if(uri.len == 0)
		return al_fail(err, "the KMS's \"uri\" is missing or too long");
	if(read_number(object, "period_seconds", &kms->period_seconds, err) < 0
			|| read_number(object, "period_offset", &kms->period_offset, err)
					   < 0)
		return -1;
	if(kms->period_offset >= kms->period_seconds)
		return al_fail(err, "\"period_seconds\" must exceed \"period_offset\"");
	if(read_hex(object, "z", kms->z, sizeof(kms->z), err) < 0)
		return -1;
	return read_hex(object, "kpak", kms->kpak, sizeof(kms->kpak), err);
}

static int read_kms(const json_t *document, void *out, al_err_t *err)
{
	al_kms_t *kms = out;

	if(read_public(document, &kms->public, err) < 0
			|| read_hex(document, "ksak", kms->ksak, sizeof(kms->ksak), err)
					   < 0)
		return -1;
	return read_hex(document, "sakke_secret", kms->sakke_secret,
			sizeof(kms->sakke_secret), err);
}

static int read_period(
		const json_t *object, al_keys_t *keys, int index, al_err_t *err)
{
	al_period_keys_t *period = &keys->period[index];
	al_eccsi_pair_t *pair = &period->signing;
	uint8_t uid[AL_UID_BYTES];

	if(read_hex(object, "rsk", period->rsk, sizeof(period->rsk), err) < 0
			|| read_hex(object, "ssk", pair->ssk, sizeof(pair->ssk), err) < 0
			|| read_hex(object, "pvt", pair->pvt, sizeof(pair->pvt), err) < 0)
		return -1;
	if(al_uid(&keys->kms, al_keys_owner(keys), keys->first_period + index, uid,
			   err)
			< 0)
		return -1;
	return al_eccsi_check_pair(keys->kms.kpak, AL_BYTES(uid), pair, err);
}

static int read_user(const json_t *document, void *out, al_err_t *err)
{
	const json_t *periods = json_object_get(document, "periods");
	al_keys_t *keys = out;
	uint32_t first = 0;
	al_err_t cause;

	if(al_id_read(text_of(document, "mcptt_id"), &keys->owner, &cause) < 0)
		return al_fail(err, "\"mcptt_id\": %s", cause.text);
	if(read_public(document, &keys->kms, err) < 0
			|| read_number(document, "first_period", &first, err) < 0)
		return -1;
	keys->first_period = first;
	for(int i = 0; i < AL_KEY_PERIODS; i++)
		if(read_period(json_array_get(periods, (size_t)i), keys, i, err) < 0)
			return -1;
	return 0;
}

static int read_text(const char *path, al_buf_t *text, al_err_t *err)
{
	FILE *file = fopen(path, "re");
	int failure;

	if(!file)
		return al_fail(err, "%s", strerror(errno));
	text->len = (int)fread(text->s, 1, (size_t)text->size, file);
	failure = ferror(file) ? errno : 0;
	fclose(file);
	if(failure)
		return al_fail(err, "%s", strerror(failure));
	return text->len == text->size ? al_fail(err, "too large for a key file")
								   : 0;
}

static int load(const char *path, const char *format,
		int (*read_document)(const json_t *, void *, al_err_t *), void *out,
		al_err_t *err)
{
	AL_BUF(text, AL_KEY_FILE_MAX);
	al_err_t cause;
	int status = read_text(path, &text, &cause);

	if(status == 0) {
		/* Jansson's own message is not shown, since it may quote a secret. */
		json_t *document = json_loadb(
				text.s, (size_t)text.len, JSON_REJECT_DUPLICATES, NULL);

		if(al_str_eq(text_of(document, "format"), al_str(format)))
			status = read_document(document, out, &cause);
		else
			status = al_fail(&cause, "not JSON of the format \"%s\"", format);
		json_decref(document);
	}
	explicit_bzero(text.s, (size_t)text.size);
	/* The cause comes first, so that a long path cannot cut it off. */
	return status < 0 ? al_fail(err, "%s: %s", cause.text, path) : 0;
}

int al_kms_load(const char *path, al_kms_t *kms, al_err_t *err)
{
	return load(path, KMS_FORMAT, read_kms, kms, err);
}

al_keys_t *al_keys_load(const char *path, al_err_t *err)
{
	al_keys_t *keys = calloc(1, sizeof(*keys));

	if(!keys) {
		al_fail(err, "out of memory");
		return NULL;
	}
	if(load(path, USER_FORMAT, read_user, keys, err) < 0) {
		al_keys_free(keys);
		return NULL;
	}
	return keys;
}

void al_keys_free(al_keys_t *keys)
{
	if(keys)
		explicit_bzero(keys, sizeof(*keys));
	free(keys);
}
