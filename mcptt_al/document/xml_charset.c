/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decoding is done here because libxml2 reports a failed conversion only to
 * its process-wide error handler, which prints to stderr. */

#include "xml_charset.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#define CHARSET_NAME_MAX 40
#define UTF8_BYTES_PER_BYTE_MAX 3
#define UTF8_MARK "\xef\xbb\xbf"

/* Longest first: a UTF-32 signature starts like a UTF-16 one. */
static const struct
{
	al_str_t start;
	const char *charset;
} signatures[] = {
		{{"\xff\xfe\0\0", 4}, "UTF-32LE"},
		{{"\0\0\xfe\xff", 4}, "UTF-32BE"},
		{{"<\0\0\0", 4}, "UTF-32LE"},
		{{"\0\0\0<", 4}, "UTF-32BE"},
		{{UTF8_MARK, 3}, "UTF-8"},
		{{"\xff\xfe", 2}, "UTF-16LE"},
		{{"\xfe\xff", 2}, "UTF-16BE"},
		{{"<\0", 2}, "UTF-16LE"},
		{{"\0<", 2}, "UTF-16BE"},
};

/* These families keep the markup in ASCII. In others, such as UTF-7, a client
 * that ignores the declaration would see other elements than we do. */
static const char *const ascii_supersets[] = {"ISO-8859-", "ISO8859-",
		"ISO_8859-", "latin", "windows-", "cp125", "cp932", "cp936", "cp949",
		"US-ASCII", "ASCII", "EUC-", "KOI8-", "GB2312", "GBK", "GB18030",
		"Big5"};

static bool starts_with(al_str_t text, al_str_t start)
{
	return text.len >= start.len
		   && memcmp(text.s, start.s, (size_t)start.len) == 0;
}

static al_str_t declared_charset(al_str_t xml)
{
	al_str_t rest = al_str_trim(xml);
	al_str_t declaration;

	if(!starts_with(rest, AL_STR("<?xml")))
		return AL_STR_NONE;
	declaration = al_str_cut(&rest, '>');
	while(declaration.len > 0) {
		bool found = al_str_contains(al_str_cut(&declaration, '='), "encoding");
		al_str_t value = al_str_trim(declaration);

		if(found && value.len > 0) {
			rest = (al_str_t){value.s + 1, value.len - 1};
			return al_str_cut(&rest, value.s[0]);
		}
	}
	return AL_STR_NONE;
}

static int find_charset(al_str_t xml, al_buf_t *charset, al_err_t *err)
{
	al_str_t name;

	/* An editor that changes the encoding leaves the declaration as it was, so
	 * the first bytes outrank it. */
	for(int i = 0; i < AL_COUNT(signatures); i++) {
		if(starts_with(xml, signatures[i].start)) {
			al_buf_put(charset, signatures[i].charset);
			return 0;
		}
	}
	name = declared_charset(xml);
	if(name.len == 0 || al_str_is(name, "UTF-8") || al_str_is(name, "UTF8")
			|| al_str_is(name, "UTF-16")) {
		al_buf_put(charset, "UTF-8");
		return 0;
	}
	/* iconv's own Shift_JIS has no '~', which a URI may hold. */
	if(al_str_is(name, "Shift_JIS"))
		name = AL_STR("CP932");
	al_buf_add(charset, name);
	for(int i = 0; i < AL_COUNT(ascii_supersets); i++) {
		/* After a '/' iconv takes options, such as dropping bad bytes. */
		if(al_str_starts(name, ascii_supersets[i]) && !charset->full
				&& !al_str_contains(name, "/"))
			return 0;
	}
	return al_fail(
			err, "encoding '%.*s' is not supported: use UTF-8", AL_FMT(name));
}

static int count_cdata_ends(const char *text, const char *end)
{
	int count = 0;

	for(; end - text >= 3; text++)
		count += text[0] == ']' && text[1] == ']' && text[2] == '>';
	return count;
}

/* Sets *end to where the output stops, on failure too. */
static int convert(al_str_t xml, const char *charset, char **end, al_err_t *err)
{
	iconv_t converter = iconv_open("UTF-8", charset);
	const char *start = *end;
	char *in = (char *)xml.s;
	size_t in_left = (size_t)xml.len;
	size_t room = in_left * UTF8_BYTES_PER_BYTE_MAX;
	bool failed;

	if((intptr_t)converter == -1)
		return al_fail(
				err, "encoding '%s' is not supported: use UTF-8", charset);
	failed = iconv(converter, &in, &in_left, end, &room) == (size_t)-1
			 || iconv(converter, NULL, NULL, end, &room) == (size_t)-1;
	iconv_close(converter);
	/* In a double-byte code a stray first byte can swallow a ']'. */
	if(!failed && !al_str_starts(al_str(charset), "UTF-"))
		failed = count_cdata_ends(xml.s, in) != count_cdata_ends(start, *end);
	if(failed)
		return al_fail(err,
				"text is not valid %s: use UTF-8 or declare the encoding",
				charset);
	return 0;
}

/* Most documents are ASCII, and a converter costs as much as parsing one. */
static bool is_ascii(al_str_t xml)
{
	unsigned char bits = 0;

	for(int i = 0; i < xml.len; i++)
		bits |= (unsigned char)xml.s[i];
	return bits < 0x80;
}

int al_xml_line_at(const char *text, const char *position)
{
	int line = 1;

	for(; text < position; text++)
		line += *text == '\n' || (*text == '\r' && text[1] != '\n');
	return line;
}

char *al_xml_to_utf8(al_str_t xml, al_err_t *err)
{
	AL_BUF(charset, CHARSET_NAME_MAX);
	const size_t mark = sizeof(UTF8_MARK) - 1;
	char *text;
	char *end;
	int result = 0;

	if(find_charset(xml, &charset, err) < 0) {
		err->line = 1;
		return NULL;
	}
	text = calloc(1, (size_t)xml.len * UTF8_BYTES_PER_BYTE_MAX + 1);
	if(!text) {
		al_fail(err, "out of memory");
		return NULL;
	}
	end = text;
	if(strcmp(charset.s, "UTF-8") == 0 && is_ascii(xml))
		end = (char *)memcpy(text, xml.s, (size_t)xml.len) + xml.len;
	else
		result = convert(xml, charset.s, &end, err);
	/* A sender may count its string's terminator. Anywhere else a NUL would
	 * hide the rest of the document from us. */
	while(end > text && end[-1] == '\0')
		end--;
	if(result == 0 && text + strlen(text) < end)
		result = al_fail(err, "malformed XML: NUL character");
	if(result < 0) {
		err->line = al_xml_line_at(text, text + strlen(text));
		free(text);
		return NULL;
	}
	if(strncmp(text, UTF8_MARK, mark) == 0)
		memmove(text, text + mark, strlen(text) - mark + 1);
	return text;
}
