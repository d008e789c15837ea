/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "protect_cipher.h"

#include <arpa/inet.h>
#include <string.h>
#include <sys/random.h>

/* The options that the library was built with must come before its headers. */
#include <wolfssl/options.h>

#include <wolfssl/wolfcrypt/aes.h>
#include <wolfssl/wolfcrypt/coding.h>
#include <wolfssl/wolfcrypt/hash.h>
#include <wolfssl/wolfcrypt/hmac.h>

#include "../wire/uri.h"

#define IV_LEN 12
#define TAG_LEN 16
#define KEY_LEN 16
#define FC_CONFIDENTIALITY 0x51
#define FC_INTEGRITY 0x52
#define URI_ALGORITHM "128-aes-gcm"
#define URI_HOST "@mc1-encryption.3gppnetwork.org"
#define BYTES_SIZE (AL_BODY_MAX + 1)

static al_str_t bytes_of(const void *start, size_t len)
{
	return (al_str_t){start, (int)len};
}

static void add_length(al_buf_t *out, size_t len)
{
	uint16_t big_endian = htons((uint16_t)len);

	al_buf_add(out, bytes_of(&big_endian, sizeof(big_endian)));
}

bool al_cipher_hmac(al_str_t key, al_str_t text, uint8_t mac[AL_DIGEST_LEN])
{
	bool done;
	Hmac hmac;

	if(wc_HmacInit(&hmac, NULL, INVALID_DEVID) != 0)
		return false;
	done = wc_HmacSetKey(&hmac, WC_SHA256, (const byte *)key.s, key.len) == 0
		   && wc_HmacUpdate(&hmac, (const byte *)text.s, text.len) == 0
		   && wc_HmacFinal(&hmac, mac) == 0;
	wc_HmacFree(&hmac);
	explicit_bzero(&hmac, sizeof(hmac));
	return done;
}

bool al_cipher_digest(al_str_t text, uint8_t digest[AL_DIGEST_LEN])
{
	return wc_Sha256Hash((const byte *)text.s, text.len, digest) == 0;
}

/* Applies the function of TS 33.220 B.2, over the name and the XPK-ID. */
static bool derive(
		al_str_t xpk, char fc, uint32_t id, al_str_t name, uint8_t key[KEY_LEN])
{
	uint32_t big_endian = htonl(id);
	uint8_t mac[AL_DIGEST_LEN];
	bool done;
	AL_BUF(input, AL_TARGET_MAX + 16);

	al_buf_char(&input, fc);
	al_buf_add(&input, name);
	add_length(&input, (size_t)name.len);
	al_buf_add(&input, bytes_of(&big_endian, sizeof(big_endian)));
	add_length(&input, sizeof(big_endian));
	done = !input.full && al_cipher_hmac(xpk, al_buf_str(&input), mac);
	if(done)
		memcpy(key, mac + sizeof(mac) - KEY_LEN, KEY_LEN);
	explicit_bzero(mac, sizeof(mac));
	return done;
}

int al_xml_key_derive(
		al_str_t xpk, uint32_t id, al_str_t name, al_xml_key_t *key)
{
	*key = (al_xml_key_t){.id = id};
	key->set = xpk.len > 0 && name.len > 0
			   && derive(xpk, FC_CONFIDENTIALITY, id, name, key->secret)
			   && derive(xpk, FC_INTEGRITY, id, name, key->integrity);
	return key->set ? 0 : -1;
}

/* Lengthens the text by bytes for the caller to fill. NULL if it is full. */
static byte *extend(al_buf_t *out, int len)
{
	int start = out->len;

	out->full = out->full || len >= out->size - start;
	if(out->full)
		return NULL;
	out->len += len;
	out->s[out->len] = '\0';
	return (byte *)out->s + start;
}

void al_cipher_encode(al_str_t bytes, al_buf_t *out)
{
	word32 len = (bytes.len + 2) / 3 * 4;
	byte *text = extend(out, (int)len);

	if(text
			&& Base64_Encode_NoNl((const byte *)bytes.s, bytes.len, text, &len)
					   != 0)
		out->full = true;
}

bool al_cipher_decode(al_str_t text, al_buf_t *out)
{
	bool ended = false;
	word32 len;
	AL_BUF(plain, BYTES_SIZE);

	for(int i = 0; i < text.len; i++) {
		char c = text.s[i];

		if(c == '-' || c == '_')
			c = c == '-' ? '+' : '/';
		ended = ended || c == '=';
		if(al_is_space(c) || c == '=')
			continue;
		if(ended || !(al_is_alnum(c) || c == '+' || c == '/'))
			return false;
		al_buf_char(&plain, c);
	}
	al_buf_add(&plain, al_str_head(AL_STR("==="), (4 - plain.len % 4) % 4));
	len = out->size - out->len - 1;
	if(plain.full || plain.len == 0
			|| Base64_Decode((const byte *)plain.s, plain.len,
					   (byte *)out->s + out->len, &len)
					   != 0)
		return false;
	return extend(out, (int)len) != NULL;
}

/* Adds a fresh IV, the ciphertext and the tag. */
static bool encrypt_bytes(
		const al_xml_key_t *key, al_str_t plain, al_buf_t *out)
{
	byte *iv = extend(out, IV_LEN + plain.len + TAG_LEN);
	bool done;
	Aes aes;

	if(!key->set || !iv || getrandom(iv, IV_LEN, 0) != IV_LEN
			|| wc_AesInit(&aes, NULL, INVALID_DEVID) != 0)
		return false;
	done = wc_AesGcmSetKey(&aes, key->secret, sizeof(key->secret)) == 0
		   && wc_AesGcmEncrypt(&aes, iv + IV_LEN, (const byte *)plain.s,
					  plain.len, iv, IV_LEN, iv + IV_LEN + plain.len, TAG_LEN,
					  NULL, 0)
					  == 0;
	wc_AesFree(&aes);
	explicit_bzero(&aes, sizeof(aes));
	return done;
}

static bool decrypt_bytes(
		const al_xml_key_t *key, al_str_t bytes, al_buf_t *out)
{
	const byte *iv = (const byte *)bytes.s;
	int len = bytes.len - IV_LEN - TAG_LEN;
	byte *plain = len > 0 ? extend(out, len) : NULL;
	bool done;
	Aes aes;

	if(!key->set || !plain || wc_AesInit(&aes, NULL, INVALID_DEVID) != 0)
		return false;
	done = wc_AesGcmSetKey(&aes, key->secret, sizeof(key->secret)) == 0
		   && wc_AesGcmDecrypt(&aes, plain, iv + IV_LEN, len, iv, IV_LEN,
					  iv + IV_LEN + len, TAG_LEN, NULL, 0)
					  == 0;
	wc_AesFree(&aes);
	explicit_bzero(&aes, sizeof(aes));
	return done;
}

/* No XML text holds a NUL, and its readers would stop at one. */
static bool is_text_from(const al_buf_t *out, int start)
{
	return al_str_find(al_str_skip(al_buf_str(out), start), '\0') < 0;
}

void al_cipher_write_key_name(const al_xml_key_t *key, al_buf_t *out)
{
	uint32_t id = htonl(key->id);

	al_cipher_encode(bytes_of(&id, sizeof(id)), out);
}

bool al_cipher_is_key_name(const al_xml_key_t *key, al_str_t name)
{
	uint32_t id = htonl(key->id);
	AL_BUF(bytes, 16);

	return al_cipher_decode(name, &bytes)
		   && al_str_eq(al_buf_str(&bytes), bytes_of(&id, sizeof(id)));
}

bool al_cipher_seal_value(
		const al_xml_key_t *key, al_str_t plain, al_buf_t *out)
{
	AL_BUF(bytes, BYTES_SIZE);

	if(!encrypt_bytes(key, plain, &bytes))
		return false;
	al_cipher_encode(al_buf_str(&bytes), out);
	return !out->full;
}

bool al_cipher_open_bytes(
		const al_xml_key_t *key, al_str_t value, al_buf_t *out)
{
	AL_BUF(bytes, BYTES_SIZE);

	return al_cipher_decode(value, &bytes)
		   && decrypt_bytes(key, al_buf_str(&bytes), out);
}

bool al_cipher_open_value(
		const al_xml_key_t *key, al_str_t value, al_buf_t *out)
{
	int start = out->len;

	return al_cipher_open_bytes(key, value, out) && is_text_from(out, start);
}

bool al_cipher_seal_uri(const al_xml_key_t *key, al_str_t plain, al_buf_t *out)
{
	AL_BUF(bytes, BYTES_SIZE);

	if(!encrypt_bytes(key, plain, &bytes))
		return false;
	al_buf_put(out, "sip:");
	al_cipher_encode(al_str_skip(al_buf_str(&bytes), IV_LEN), out);
	al_buf_put(out, ";iv=");
	al_cipher_encode(al_str_head(al_buf_str(&bytes), IV_LEN), out);
	al_buf_put(out, ";key-id=");
	al_cipher_write_key_name(key, out);
	al_buf_put(out, ";alg=" URI_ALGORITHM URI_HOST);
	return !out->full;
}

bool al_cipher_is_uri(al_str_t uri)
{
	int host = uri.len - AL_STR(URI_HOST).len;

	return al_str_starts(uri, "sip:") && host >= AL_STR("sip:").len
		   && al_str_is(al_str_skip(uri, host), URI_HOST);
}

/* Adds the IV to `bytes`. The key ID and the algorithm may be left out. */
static bool read_parameters(
		const al_xml_key_t *key, al_str_t parameters, al_buf_t *bytes)
{
	while(parameters.len > 0) {
		al_str_t value = al_str_cut(&parameters, ';');
		al_str_t name = al_str_cut(&value, '=');

		if((al_str_is(name, "iv")
				   && (bytes->len > 0 || !al_cipher_decode(value, bytes)))
				|| (al_str_is(name, "key-id")
						&& !al_cipher_is_key_name(key, value))
				|| (al_str_is(name, "alg") && !al_str_is(value, URI_ALGORITHM)))
			return false;
	}
	return bytes->len == IV_LEN;
}

bool al_cipher_open_uri(const al_xml_key_t *key, al_str_t uri, al_buf_t *out)
{
	int start = out->len;
	al_str_t ciphertext;
	al_str_t rest;
	al_err_t err;
	AL_BUF(user, BYTES_SIZE);
	AL_BUF(bytes, BYTES_SIZE);

	if(!al_cipher_is_uri(uri))
		return false;
	rest = al_str_head(uri, uri.len - AL_STR(URI_HOST).len);
	if(al_unescape(al_str_skip(rest, AL_STR("sip:").len), &user, &err) < 0)
		return false;
	rest = al_buf_str(&user);
	ciphertext = al_str_cut(&rest, ';');
	return read_parameters(key, rest, &bytes)
		   && al_cipher_decode(ciphertext, &bytes)
		   && decrypt_bytes(key, al_buf_str(&bytes), out)
		   && is_text_from(out, start);
}
