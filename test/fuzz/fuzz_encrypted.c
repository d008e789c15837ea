/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Encrypted XML. No mutation gets past the GCM tag, so text between braces is
 * encrypted first: {value} as a CipherValue, and {=uri} as a URI. */

#include "fuzz.h"

#include "crypto/protect.h"
#include "crypto/protect_cipher.h"
#include "document/info.h"

#define SPACE (AL_BODY_MAX + 1)

static const al_xml_key_t key = {.set = true, .id = 1, .secret = {1, 2, 3}};

static void encrypt_braces(al_str_t text, al_buf_t *out)
{
	while(text.len > 0) {
		al_str_t plain;

		al_buf_add(out, al_str_cut(&text, '{'));
		plain = al_str_cut(&text, '}');
		if(al_str_starts(plain, "="))
			al_cipher_seal_uri(&key, al_str_skip(plain, 1), out);
		else if(plain.len > 0)
			al_cipher_seal_value(&key, plain, out);
	}
}

static void check_cipher(al_str_t text)
{
	AL_BUF(sealed, SPACE);
	AL_BUF(opened, SPACE);
	AL_BUF(small, 16);

	al_cipher_open_value(&key, text, &small);
	al_cipher_open_uri(&key, text, &small);
	if(text.len == 0 || al_str_find(text, '\0') >= 0
			|| !al_cipher_seal_uri(&key, text, &sealed))
		return;
	assert(al_cipher_open_uri(&key, al_buf_str(&sealed), &opened));
	assert(al_str_eq(al_buf_str(&opened), text));
}

/* What we seal leaves nothing exposed, and opens to the same identities. */
static void check_sealed(al_part_t part)
{
	al_protection_t protection = {.key = key, .required = true};
	al_info_t before = {0};
	al_info_t after = {0};
	al_err_t err;
	bool is_info = part.kind == AL_PART_INFO
				   && al_info_read(part.data, &before, &err) == 0;
	AL_BUF(space, 4 * SPACE);

	if(al_part_seal(&part, &key, &space) < 0 || part.data.len > AL_BODY_MAX
			|| al_part_open(&part, &protection, &space, &err) < 0)
		return;
	assert(!protection.exposed);
	if(!is_info)
		return;
	assert(!protection.failed);
	assert(al_info_read(part.data, &after, &err) == 0);
	assert(after.session_type == before.session_type);
	assert(al_fuzz_same_id(&after.request_uri, &before.request_uri));
	assert(al_fuzz_same_id(&after.calling_user_id, &before.calling_user_id));
}

static void check_part(al_part_kind_t kind, al_str_t xml)
{
	al_protection_t protection = {.key = key, .required = xml.len % 2};
	al_part_t part = {.kind = kind, .data = xml};
	al_err_t err = {0};
	AL_BUF(space, SPACE);

	if(!al_fuzz_accepted(al_part_open(&part, &protection, &space, &err), &err))
		return;
	assert(protection.encrypted || !protection.failed);
	check_sealed(part);
}

static void check_location(al_str_t xml)
{
	al_err_t err = {0};
	AL_BUF(plain, SPACE);
	AL_BUF(sealed, SPACE);

	if(al_fuzz_accepted(
			   al_location_open(xml,
					   (al_protection_t){.key = key, .required = xml.len & 1},
					   &plain, &err),
			   &err))
		(void)al_location_seal(al_buf_str(&plain), &key, &sealed, &err);
}

void al_fuzz(al_str_t input)
{
	AL_BUF(xml, SPACE);

	check_cipher(input);
	encrypt_braces(input, &xml);
	check_location(al_fuzz_copy(al_buf_str(&xml)));
	check_part(
			al_str_contains(input, "mcpttinfo") ? AL_PART_INFO : AL_PART_LIST,
			al_fuzz_copy(al_buf_str(&xml)));
}
