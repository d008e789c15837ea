/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include <gnutls/abstract.h>
#include <gnutls/x509.h>

#include "note.h"

#define ED25519 1
#define KEY_SIZE 32
#define KEY_ID_SIZE 4
#define SIGNATURE_SIZE 64
#define EM_DASH "\xe2\x80\x94"

static gnutls_datum_t datum(const void *bytes, int len)
{
	return (gnutls_datum_t){(unsigned char *)bytes, (unsigned)len};
}

/* Appends what GnuTLS has allocated, and frees that. */
static void take(al_buf_t *out, gnutls_datum_t *given)
{
	al_buf_add(out, (al_str_t){(const char *)given->data, (int)given->size});
	gnutls_memset(given->data, 0, given->size);
	gnutls_free(given->data);
}

void al_note_base64(al_buf_t *out, const void *bytes, int len)
{
	gnutls_datum_t plain = datum(bytes, len);
	gnutls_datum_t text;

	if(gnutls_base64_encode2(&plain, &text) < 0)
		out->full = true;
	else
		take(out, &text);
}

int al_note_key_make(al_buf_t *pem)
{
	gnutls_x509_privkey_t key;
	gnutls_datum_t text;
	bool made;

	if(gnutls_x509_privkey_init(&key) < 0)
		return -1;
	made = gnutls_x509_privkey_generate(key, GNUTLS_PK_EDDSA_ED25519,
				   GNUTLS_CURVE_TO_BITS(GNUTLS_ECC_CURVE_ED25519), 0)
				   == 0
		   && gnutls_x509_privkey_export2_pkcs8(
					  key, GNUTLS_X509_FMT_PEM, NULL, GNUTLS_PKCS_PLAIN, &text)
					  == 0;
	if(made)
		take(pem, &text);
	gnutls_x509_privkey_deinit(key);
	return made && !pem->full ? 0 : -1;
}

static void write_name(al_buf_t *name, al_str_t node)
{
	static const al_byte_set_t bare = {
			AL_ALNUM, ['.'] = true, ['-'] = true, ['_'] = true};

	al_buf_put(name, "mcptt_al/");
	for(int i = 0; i < node.len; i++) {
		unsigned char byte = (unsigned char)node.s[i];

		al_buf_printf(name, bare[byte] ? "%c" : "%%%02X", byte);
	}
}

int al_note_key_read(
		al_str_t pem, al_str_t node, al_note_key_t *key, al_err_t *err)
{
	al_buf_t name = al_buf(key->name, sizeof(key->name));
	gnutls_datum_t text = datum(pem.s, pem.len);
	gnutls_datum_t public_part;
	gnutls_datum_t seed;
	gnutls_x509_privkey_t parsed;
	bool is_good;
	AL_BUF(parts, 4 * KEY_SIZE);

	if(gnutls_x509_privkey_init(&parsed) < 0)
		return al_fail(err, "out of memory");
	is_good =
			gnutls_x509_privkey_import(parsed, &text, GNUTLS_X509_FMT_PEM) == 0
			&& gnutls_x509_privkey_get_pk_algorithm(parsed)
					   == GNUTLS_PK_EDDSA_ED25519
			&& gnutls_x509_privkey_export_ecc_raw(
					   parsed, NULL, &public_part, NULL, &seed)
					   == 0;
	gnutls_x509_privkey_deinit(parsed);
	if(is_good) {
		take(&parts, &public_part);
		take(&parts, &seed);
	}
	if(parts.len != 2 * KEY_SIZE)
		return al_fail(err, "it is not an Ed25519 private key in PEM");
	key->public_key[0] = ED25519;
	memcpy(key->public_key + 1, parts.s, KEY_SIZE);
	memcpy(key->seed.bytes, parts.s + KEY_SIZE, KEY_SIZE);
	write_name(&name, node);
	return name.full ? al_fail(err, "the node's name is too long") : 0;
}

static al_hash_t key_id(const al_note_key_t *key)
{
	AL_BUF(input, AL_ORIGIN_SIZE + 64);

	al_buf_printf(&input, "%s\n", key->name);
	al_buf_add(&input,
			(al_str_t){(const char *)key->public_key, sizeof(key->public_key)});
	return al_sha256(al_buf_str(&input));
}

void al_note_key_write_public(const al_note_key_t *key, al_buf_t *out)
{
	al_hash_t id = key_id(key);

	al_buf_printf(out, "%s+", key->name);
	al_hash_write(out, &id, KEY_ID_SIZE);
	al_buf_char(out, '+');
	al_note_base64(out, key->public_key, sizeof(key->public_key));
}

static int sign(const al_note_key_t *key, al_str_t text, al_buf_t *out)
{
	gnutls_datum_t public_part = datum(key->public_key + 1, KEY_SIZE);
	gnutls_datum_t seed = datum(key->seed.bytes, KEY_SIZE);
	gnutls_datum_t message = datum(text.s, text.len);
	gnutls_datum_t signature;
	gnutls_privkey_t signer;
	bool is_signed;

	if(gnutls_privkey_init(&signer) < 0)
		return -1;
	is_signed = gnutls_privkey_import_ecc_raw(signer, GNUTLS_ECC_CURVE_ED25519,
						&public_part, NULL, &seed)
						== 0
				&& gnutls_privkey_sign_data2(signer, GNUTLS_SIGN_EDDSA_ED25519,
						   0, &message, &signature)
						   == 0;
	if(is_signed)
		take(out, &signature);
	gnutls_privkey_deinit(signer);
	return is_signed ? 0 : -1;
}

int al_note_sign(const al_note_key_t *key, uint64_t size, const al_hash_t *root,
		al_buf_t *note)
{
	al_hash_t id = key_id(key);
	int start = note->len;
	AL_BUF(signature, KEY_ID_SIZE + SIGNATURE_SIZE + 1);

	al_buf_printf(note, "%s\n%" PRIu64 "\n", key->name, size);
	al_note_base64(note, root->bytes, AL_HASH_SIZE);
	al_buf_char(note, '\n');
	al_buf_add(&signature, (al_str_t){(const char *)id.bytes, KEY_ID_SIZE});
	if(sign(key, al_str_skip(al_buf_str(note), start), &signature) < 0)
		return -1;
	al_buf_printf(note, "\n" EM_DASH " %s ", key->name);
	al_note_base64(note, signature.s, signature.len);
	al_buf_char(note, '\n');
	return note->full ? -1 : 0;
}

/* Ed25519 is deterministic, so a note of ours is the one that we would sign. */
bool al_note_open(const al_note_key_t *key, al_str_t note, uint64_t *size,
		al_hash_t *root)
{
	al_str_t rest = note;
	gnutls_datum_t text;
	gnutls_datum_t bytes;
	al_str_t line;
	AL_BUF(decoded, AL_HASH_SIZE + 1);
	AL_BUF(ours, AL_NOTE_SIZE);

	(void)al_str_line(&rest);
	if(!al_str_number(al_str_line(&rest), size))
		return false;
	line = al_str_line(&rest);
	text = datum(line.s, line.len);
	if(line.len == 0 || gnutls_base64_decode2(&text, &bytes) < 0)
		return false;
	take(&decoded, &bytes);
	if(decoded.len != AL_HASH_SIZE)
		return false;
	memcpy(root->bytes, decoded.s, AL_HASH_SIZE);
	return al_note_sign(key, *size, root, &ours) == 0 && ours.len == note.len
		   && gnutls_memcmp(ours.s, note.s, (size_t)note.len) == 0;
}
