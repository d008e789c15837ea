/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The file that mcptt-al-kms issues: JSON, with keys in hexadecimal. */

#include "key_file.h"

#include "../document/xml_charset.h"

/* Empty unless the member is a string. */
static al_str_t text_of(const json_t *object, const char *name)
{
	const char *text = json_string_value(json_object_get(object, name));

	return text ? al_str(text) : AL_STR_NONE;
}

bool al_key_hex_read(al_str_t text, uint8_t *out, int size)
{
	int count = 0;

	for(int i = 0; i < text.len; i++) {
		int digit =
				al_str_find(AL_STR("0123456789abcdef"), al_lower(text.s[i]));

		if(al_is_space(text.s[i]))
			continue;
		if(digit < 0 || count == 2 * size)
			return false;
		out[count / 2] =
				(uint8_t)(count % 2 ? out[count / 2] | digit : digit << 4);
		count++;
	}
	return count == 2 * size;
}

int al_key_json_hex(const json_t *object, const char *name, uint8_t *out,
		int size, al_err_t *err)
{
	if(al_key_hex_read(text_of(object, name), out, size))
		return 0;
	return al_fail(err, "\"%s\" is not %d bytes in hexadecimal", name, size);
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
	if(al_key_json_hex(object, "z", kms->z, sizeof(kms->z), err) < 0)
		return -1;
	return al_key_json_hex(object, "kpak", kms->kpak, sizeof(kms->kpak), err);
}

/* Jansson's own message is not shown, since it may quote a secret. */
static json_t *parse(al_str_t text, al_err_t *err)
{
	/* An editor may have added a byte order mark, or saved as UTF-16. */
	char *utf8 = al_xml_to_utf8(text.len > 0 ? text : AL_STR(" "), err);
	json_error_t error;
	json_t *document;

	if(!utf8)
		return NULL;
	document = json_loads(utf8, JSON_REJECT_DUPLICATES, &error);
	if(!document && al_str_starts(al_str_trim(al_str(utf8)), "<"))
		al_fail(err,
				"not JSON but XML; name the folder of the KMS's responses");
	else if(!document)
		al_fail(err, "not JSON, from line %d on", error.line);
	al_key_text_free(al_str(utf8));
	return document;
}

json_t *al_key_json_read(
		al_str_t text, const char *format, al_kms_public_t *kms, al_err_t *err)
{
	json_t *document = parse(text, err);

	if(!document)
		return NULL;
	if(!al_str_eq(text_of(document, "format"), al_str(format)))
		al_fail(err, "not JSON of the format \"%s\"", format);
	else if(read_public(document, kms, err) == 0)
		return document;
	json_decref(document);
	return NULL;
}

static int read_set(const json_t *object, al_key_set_t *set, al_err_t *err)
{
	al_eccsi_pair_t *pair = &set->signing;

	if(al_key_json_hex(object, "rsk", set->rsk, sizeof(set->rsk), err) < 0
			|| al_key_json_hex(object, "ssk", pair->ssk, sizeof(pair->ssk), err)
					   < 0)
		return -1;
	return al_key_json_hex(object, "pvt", pair->pvt, sizeof(pair->pvt), err);
}

static int read_user(const json_t *document, al_keyring_t *ring, al_err_t *err)
{
	const json_t *periods = json_object_get(document, "periods");
	size_t count = json_array_size(periods);
	uint32_t first = 0;
	al_err_t cause;

	if(al_keyring_set_owner(ring, text_of(document, "mcptt_id"), &cause) < 0)
		return al_fail(err, "\"mcptt_id\": %s", cause.text);
	if(read_number(document, "first_period", &first, err) < 0)
		return -1;
	if(count == 0 || count > AL_KEY_SETS_MAX)
		return al_fail(err, "\"periods\" is not a list of 1 to %d entries",
				AL_KEY_SETS_MAX);
	for(size_t i = 0; i < count; i++) {
		al_key_set_t *set = &ring->set[ring->count++];

		set->period = (int64_t)(first + i);
		if(read_set(json_array_get(periods, i), set, err) < 0)
			return -1;
	}
	return 0;
}

int al_key_file_read(al_str_t text, al_keyring_t *ring, al_err_t *err)
{
	json_t *document =
			al_key_json_read(text, AL_KEY_FILE_FORMAT, &ring->kms, err);
	int status = document ? read_user(document, ring, err) : -1;

	json_decref(document);
	return status;
}
