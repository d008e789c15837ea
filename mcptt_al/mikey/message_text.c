/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An I_MESSAGE as SDP and MIME carry it. */

#include "payload.h"
#include "wolf.h"

#define BASE64_MAX (AL_MIKEY_MAX / 3 * 4)

void al_mikey_to_attribute(al_buf_t *value, al_str_t bytes)
{
	byte text[BASE64_MAX + 1];
	word32 size = sizeof(text);

	if(Base64_Encode_NoNl((const byte *)bytes.s, (word32)bytes.len, text, &size)
			!= 0) {
		value->full = true;
		return;
	}
	al_buf_put(value, "mikey ");
	al_buf_add(value, (al_str_t){(const char *)text, (int)size});
}

/* wolfCrypt's decoder stops quietly at some faults. */
static bool is_base64(al_str_t text)
{
	int end = text.len;

	while(end > 0 && end > text.len - 2 && text.s[end - 1] == '=')
		end--;
	for(int i = 0; i < end; i++)
		if(!al_is_alnum(text.s[i]) && text.s[i] != '+' && text.s[i] != '/')
			return false;
	return text.len > 0 && text.len % 4 == 0;
}

static int too_long(al_err_t *err)
{
	return al_fail(err, "MIKEY message is over %d bytes", AL_MIKEY_MAX);
}

static int append(al_buf_t *bytes, al_str_t message, al_err_t *err)
{
	al_buf_add(bytes, message);
	return bytes->full ? al_fail(err, "no room for the MIKEY message") : 0;
}

static int decode(al_str_t text, al_buf_t *bytes, al_err_t *err)
{
	byte decoded[AL_MIKEY_MAX + 1];
	word32 size = sizeof(decoded);

	if(text.len > BASE64_MAX)
		return too_long(err);
	if(!is_base64(text)
			|| Base64_Decode(
					   (const byte *)text.s, (word32)text.len, decoded, &size)
					   != 0)
		return al_fail(err, "MIKEY message is not base64");
	return append(bytes, (al_str_t){(const char *)decoded, (int)size}, err);
}

int al_mikey_from_attribute(al_str_t value, al_buf_t *bytes, al_err_t *err)
{
	if(!al_str_is(al_str_word(&value), "mikey"))
		return al_fail(err, "the key management protocol is not mikey");
	return decode(al_str_trim(value), bytes, err);
}

int al_mikey_from_part(al_str_t part, al_buf_t *bytes, al_err_t *err)
{
	AL_BUF(text, BASE64_MAX + 1);

	if(part.len > 0 && part.s[0] == MIKEY_VERSION)
		return part.len > AL_MIKEY_MAX ? too_long(err)
									   : append(bytes, part, err);
	/* Base64 may come in lines, or as the value of the SDP attribute. */
	for(al_str_t word; (word = al_str_word(&part)).len > 0;)
		if(text.len > 0 || !al_str_is(word, "mikey"))
			al_buf_add(&text, word);
	return text.full ? too_long(err) : decode(al_buf_str(&text), bytes, err);
}
