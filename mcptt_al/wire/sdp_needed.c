/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sdp_needed.h"

#include "sdp_line.h"

/* In a form, '#' stands for a number, '%' for a list of modes, '*' for base64,
 * and '~' for the lifetime and MKI of a key, if it has them (RFC 4568 6.1). */
static const struct
{
	char mark;
	int least;
	int most;
	al_byte_set_t bytes;
} values[] = {{'#', 1, 7, {['0' ... '9'] = true}},
		{'%', 1, 17, {['0' ... '8'] = true, [','] = true}},
		{'*', 1, AL_SDP_MAX,
				{AL_ALNUM, ['+'] = true, ['/'] = true, ['='] = true}},
		{'~', 0, 32, {['0' ... ':'] = true, ['|'] = true, ['^'] = true}}};

static const char *const line_forms[] = {"b=AS:#", "b=CT:#", "b=TIAS:#",
		"b=RS:#", "b=RR:#", "a=ptime:#", "a=maxptime:#", "a=key-mgmt:mikey *",
		"a=crypto:# AEAD_AES_256_GCM inline:*~",
		"a=crypto:# AEAD_AES_128_GCM inline:*~",
		"a=crypto:# AES_256_CM_HMAC_SHA1_80 inline:*~",
		"a=crypto:# AES_256_CM_HMAC_SHA1_32 inline:*~",
		"a=crypto:# AES_CM_128_HMAC_SHA1_80 inline:*~",
		"a=crypto:# AES_CM_128_HMAC_SHA1_32 inline:*~"};

/* RFC 4867 8.1 */
static const char *const parameters[] = {"mode-set", "crc", "robust-sorting",
		"interleaving", "mode-change-period", "mode-change-neighbor",
		"mode-change-capability", "max-red", "octet-align"};

/* Writes `lead` and the text in the form's own spelling, if it has that form.
 */
static bool write_as(
		al_buf_t *out, const char *lead, const char *form, al_str_t text)
{
	AL_BUF(copy, AL_SDP_MAX + 64);

	for(al_buf_put(&copy, lead); *form; form++) {
		int len = 1;
		int i = 0;

		while(i < AL_COUNT(values) && values[i].mark != *form)
			i++;
		if(i < AL_COUNT(values)) {
			len = al_str_span(text, values[i].bytes);
			if(len < values[i].least || len > values[i].most)
				return false;
			al_buf_add(&copy, al_str_head(text, len));
		} else if(text.len > 0 && al_lower(text.s[0]) == al_lower(*form)) {
			al_buf_char(&copy, *form);
		} else {
			return false;
		}
		text = al_str_skip(text, len);
	}
	if(text.len == 0)
		al_buf_add(out, al_buf_str(&copy));
	return text.len == 0;
}

void al_sdp_write_needed(
		al_buf_t *out, al_str_t lines, char type, bool with_rtcp)
{
	for(int i = 0; i < AL_COUNT(line_forms); i++) {
		const char *form = line_forms[i];
		const char *colon = strchr(form, ':');
		al_str_t name = {form + 2, (int)(colon - form) - 2};
		bool wanted = form[0] == type
					  && (with_rtcp || !al_str_starts(al_str(form), "b=R"));
		al_str_t rest = wanted ? lines : AL_STR_NONE;
		al_sdp_line_t line;
		AL_BUF(lead, 16);

		al_buf_add(&lead, (al_str_t){form, name.len + 3});
		while(al_sdp_line_next(&rest, &line)) {
			al_str_t given = al_str_trim(al_str_cut(&line.text, ':'));

			if(line.type == type && given.len == name.len
					&& al_str_starts_with(given, name)
					&& write_as(
							out, lead.s, colon + 1, al_str_trim(line.text))) {
				al_buf_put(out, "\r\n");
				break;
			}
		}
	}
}

void al_sdp_write_speech(al_buf_t *out, al_format_t format, int payload_type)
{
	al_str_t lines = format.sdp->media[format.sdp->audio].lines;
	AL_BUF(list, 512);

	al_buf_printf(out, "a=rtpmap:%d AMR-WB/16000/1\r\n", payload_type);
	for(int i = 0; i < AL_COUNT(parameters); i++) {
		AL_BUF(lead, 32);

		al_buf_printf(&lead, ";%s=", parameters[i]);
		write_as(&list, lead.s, i == 0 ? "%" : "#",
				al_sdp_format_parameter(
						lines, format.payload_type, parameters[i]));
	}
	if(list.len > 0)
		al_buf_printf(out, "a=fmtp:%d %s\r\n", payload_type, list.s + 1);
}
