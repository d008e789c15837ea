/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What comes from the disk: stored fields, the spool, key lines, JWKS and PEM.
 */

#include "fuzz.h"

#include "crypto/protect.h"
#include "crypto/protect_key.h"
#include "crypto/token_keys.h"
#include "wire/fields.h"
#include "wire/spool_block.h"

#define SPACE (4 * AL_BODY_MAX)

typedef struct record
{
	uint64_t id;
	al_str_t uri;
	al_endpoint_t peer;
} record_t;

static void describe(al_fields_t *fields, record_t *record)
{
	AL_FIELD(fields, "id", record->id);
	record->uri = al_field_text(fields, "uri", record->uri);
	fields->prefix = AL_STR("a.");
	al_field_endpoint(fields, "peer", &record->peer);
}

static void check_round_trip(record_t record)
{
	record_t again = {0};
	AL_BUF(line, SPACE);
	AL_BUF(space, SPACE);
	al_fields_t fields = {.out = &line};

	describe(&fields, &record);
	assert(al_fuzz_is_printable(al_buf_str(&line)) && !strpbrk(line.s, "'\\"));
	fields = (al_fields_t){.text = al_buf_str(&line), .space = &space};
	describe(&fields, &again);
	assert(!fields.failed && again.id == record.id);
	assert(al_str_eq(again.uri, record.uri));
	assert(al_endpoint_eq(&again.peer, &record.peer));
}

static void check_fields(al_str_t text)
{
	record_t record = {0};
	AL_BUF(space, 256);
	al_fields_t fields = {.text = text, .space = &space};

	describe(&fields, &record);
	if(!fields.failed)
		check_round_trip(record);
	check_round_trip((record_t){.uri = text});
}

static void check_key_line(al_str_t line)
{
	al_str_t words[AL_XPK_WORDS];
	al_err_t err = {0};
	al_xml_key_t key;
	al_xpk_t xpk;
	int count = 0;

	for(; count < AL_XPK_WORDS; count++) {
		words[count] = al_fuzz_copy(al_str_word(&line));
		if(words[count].len == 0)
			break;
	}
	if(!al_fuzz_accepted(al_xpk_read(words, count, &xpk, &err), &err))
		return;
	al_fuzz_check_id(&xpk.owner.name);
	assert(al_xml_key_derive(
				   (al_str_t){(const char *)xpk.secret, sizeof(xpk.secret)},
				   xpk.id,
				   xpk.owner.is_peer ? al_id_str(&xpk.owner.name)
									 : xpk.mcptt_id,
				   &key)
			== 0);
}

static void check_key_set(al_str_t text)
{
	static al_token_keys_t keys;
	static al_token_keys_t again;
	al_err_t err = {0};

	if(!al_fuzz_accepted(al_token_keys_read(text, &keys, &err), &err))
		return;
	assert(keys.count > 0 && keys.count <= AL_TOKEN_KEYS_MAX);
	assert(al_token_keys_read(al_str(keys.item[0].pem), &again, &err) == 0);
	assert(again.item[0].algorithm == keys.item[0].algorithm);
}

/* The input is the start of the spool whose id is 0. */
static void check_spool(al_str_t text)
{
	static char file[2 * AL_BLOCK_UNIT];
	AL_BUF(sql, sizeof(file));

	memset(file, 0, sizeof(file));
	if(text.len > 0 && text.len <= AL_COUNT(file))
		memcpy(file, text.s, (size_t)text.len);
	(void)al_spool_read((al_str_t){file, AL_COUNT(file)}, 0, 0, &sql);
	assert(!sql.full);
}

void al_fuzz(al_str_t input)
{
	check_spool(input);
	check_fields(input);
	check_key_line(input);
	check_key_set(input);
}
