/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "srtcp.h"

#include <arpa/inet.h>
#include <srtp2/srtp.h>
#include <wolfssl/options.h>
#include <wolfssl/wolfcrypt/hmac.h>
#include <wolfssl/wolfcrypt/kdf.h>

#include "../wire/app_packet.h"

#define WORD 4
#define HEADER_SIZE 8
#define ENCRYPTED_BIT 0x80000000U
#define WINDOW_SIZE 64
#define LIBRARY_WINDOW_SIZE 128
/* RFC 3830 4.1.3 */
#define LABEL_KEY 0x2AD01C64
#define LABEL_SALT 0x39A2C14B
/* TS 33.180 E.4.1 */
#define CRYPTO_SESSION_ID 6

/* libsrtp2 works in place, on whole words. */
typedef uint32_t
		space_t[(AL_SRTCP_PACKET_MAX + SRTP_MAX_TRAILER_LEN) / WORD + 2];

/* A policy, and what it points to. */
typedef struct policy
{
	srtp_policy_t policy;
	srtp_master_key_t key;
	srtp_master_key_t *keys[1];
	uint8_t master[SRTP_MAX_KEY_LEN];
	uint32_t mki;
} policy_t;

static void add_word(al_buf_t *out, uint32_t number)
{
	uint32_t word = htonl(number);

	al_buf_add(out, (al_str_t){(const char *)&word, WORD});
}

static uint32_t word_at(al_str_t text, int offset)
{
	return al_app_number(al_str_skip(text, offset), WORD);
}

/* For a key of up to 256 bits, MIKEY's PRF (RFC 3830 4.1.2, RFC 6043 6.1) is
 * the P_SHA256 of TLS. */
static bool prf(const al_crypto_session_t *session, uint32_t constant,
		uint8_t *out, word32 size)
{
	AL_BUF(label, 2 * WORD + 2 + UINT8_MAX);

	add_word(&label, constant);
	al_buf_char(&label, (char)session->id);
	add_word(&label, session->key_id);
	al_buf_add(&label, session->rand);
	return !label.full
		   && wc_PRF(out, size, (const byte *)session->secret.s,
					  (word32)session->secret.len, (const byte *)label.s,
					  (word32)label.len, sha256_mac, NULL, INVALID_DEVID)
					  == 0;
}

int al_srtp_master_derive(const al_crypto_session_t *session, uint8_t *key,
		uint8_t *salt, al_err_t *err)
{
	if(prf(session, LABEL_KEY, key, AL_SRTCP_KEY_SIZE)
			&& prf(session, LABEL_SALT, salt, AL_SRTCP_SALT_SIZE))
		return 0;
	return al_fail(err, "cannot derive the SRTP keys");
}

int al_srtcp_key_derive(const al_csk_t *csk, al_srtcp_key_t *key, al_err_t *err)
{
	al_crypto_session_t session = {.secret = al_csk_secret(csk),
			.key_id = csk->id,
			.rand = {(const char *)csk->rand, csk->rand_len},
			.id = CRYPTO_SESSION_ID};

	key->mki = csk->id;
	return al_srtp_master_derive(
			&session, key->master, key->master + AL_SRTCP_KEY_SIZE, err);
}

/* Without a key, the policy protects nothing. */
static void describe(policy_t *p, const al_srtcp_key_t *key, uint32_t ssrc)
{
	*p = (policy_t){.policy = {.ssrc = {ssrc_specific, ssrc},
							.keys = p->keys,
							.num_master_keys = 1},
			.key = {p->master, (uint8_t *)&p->mki, sizeof(p->mki)},
			.keys = {&p->key}};
	if(key) {
		memcpy(p->master, key->master, sizeof(key->master));
		p->mki = htonl(key->mki);
		srtp_crypto_policy_set_aes_gcm_128_16_auth(&p->policy.rtp);
	} else {
		srtp_crypto_policy_set_null_cipher_hmac_null(&p->policy.rtp);
	}
	p->policy.rtcp = p->policy.rtp;
}

/* Gives the context a key. If it is NULL, a new one is made. */
static srtp_err_status_t set_key(
		srtp_t *context, const al_srtcp_key_t *key, uint32_t ssrc)
{
	srtp_err_status_t status;
	policy_t p;

	describe(&p, key, ssrc);
	status = *context ? srtp_update(*context, &p.policy)
					  : srtp_create(context, &p.policy);
	explicit_bzero(p.master, sizeof(p.master));
	return status;
}

/* One context is kept for good, or NSS would stop and start with each packet.
 * srtp_init fails if another user of the library has called it, so that context
 * is also the proof that the library works. */
int al_srtp_library_start(al_err_t *err)
{
	static srtp_t kept;
	srtp_err_status_t status;

	if(kept)
		return 0;
	(void)srtp_init();
	status = set_key(&kept, &(al_srtcp_key_t){0}, 0);
	if(status == srtp_err_status_ok)
		return 0;
	kept = NULL;
	return al_fail(err, "libsrtp2 cannot start AES-GCM: error %d", status);
}

/* libsrtp2 has no call that sets the SRTCP index. But a stream sends from the
 * start of its replay window, and keeps that through a change of key. So a new
 * stream without protection is shown an empty report that moves the window. */
static srtp_err_status_t start_at(
		srtp_t *context, uint32_t ssrc, uint32_t index)
{
	uint32_t report[] = {htonl(0x80c90001), htonl(ssrc),
			htonl(index - 1 + LIBRARY_WINDOW_SIZE - 1)};
	int len = sizeof(report);
	srtp_err_status_t status = set_key(context, NULL, ssrc);

	return status ? status : srtp_unprotect_rtcp(*context, report, &len);
}

int al_srtcp_protect(const al_srtcp_key_t *key, uint32_t index, al_str_t packet,
		al_buf_t *out, al_err_t *err)
{
	space_t space;
	al_str_t result = {(const char *)space, packet.len};
	al_srtcp_label_t label;
	srtp_t context = NULL;
	srtp_err_status_t status;

	if(packet.len < HEADER_SIZE
			|| packet.len > AL_SRTCP_PACKET_MAX - AL_SRTCP_TRAILER_SIZE)
		return al_fail(err, "an RTCP packet of %d bytes", packet.len);
	if(index < 1 || index > AL_SRTCP_INDEX_MAX)
		return al_fail(err, "the SRTCP index is out of range");
	if(al_srtp_library_start(err) < 0)
		return -1;
	memcpy(space, packet.s, (size_t)packet.len);
	status = start_at(&context, word_at(packet, WORD), index);
	if(!status)
		status = set_key(&context, key, word_at(packet, WORD));
	if(!status)
		status = srtp_protect_rtcp_mki(context, space, &result.len, true, 0);
	if(context)
		srtp_dealloc(context);
	if(status)
		return al_fail(err, "libsrtp2 cannot encrypt: error %d", status);
	/* A later libsrtp2 may count otherwise, and must not repeat a nonce. */
	if(!al_srtcp_label(result, &label) || label.index != index)
		return al_fail(err, "libsrtp2 did not use the index that it was given");
	al_buf_add(out, result);
	return out->full ? al_fail(err, "no room for the SRTCP packet") : 0;
}

bool al_srtcp_label(al_str_t datagram, al_srtcp_label_t *label)
{
	uint32_t index;

	if(datagram.len < HEADER_SIZE + AL_SRTCP_TRAILER_SIZE
			|| datagram.len > AL_SRTCP_PACKET_MAX
			|| (uint8_t)datagram.s[0] >> 6 != 2)
		return false;
	index = word_at(datagram, datagram.len - 2 * WORD);
	*label = (al_srtcp_label_t){.ssrc = word_at(datagram, WORD),
			.index = index & ~ENCRYPTED_BIT,
			.mki = word_at(datagram, datagram.len - WORD)};
	return (index & ENCRYPTED_BIT) && label->mki;
}

int al_srtcp_unprotect(const al_srtcp_key_t *key, al_str_t datagram,
		al_srtcp_label_t *label, al_buf_t *out, al_err_t *err)
{
	space_t space;
	int len = datagram.len;
	srtp_t context = NULL;
	srtp_err_status_t status;

	if(!al_srtcp_label(datagram, label))
		return al_fail(err, "the packet is not encrypted SRTCP");
	if(label->mki != key->mki)
		return al_fail(err, "the SRTCP packet names another key");
	if(al_srtp_library_start(err) < 0)
		return -1;
	memcpy(space, datagram.s, (size_t)len);
	status = set_key(&context, key, label->ssrc);
	if(!status)
		status = srtp_unprotect_rtcp_mki(context, space, &len, true);
	if(context)
		srtp_dealloc(context);
	if(status)
		return al_fail(err, "the SRTCP packet is not authentic");
	al_buf_add(out, (al_str_t){(const char *)space, len});
	return out->full ? al_fail(err, "no room for the RTCP packet") : 0;
}

bool al_replay_window_is_for(const al_replay_window_t *window, uint32_t ssrc)
{
	return window->seen && window->ssrc == ssrc;
}

bool al_replay_window_has(
		const al_replay_window_t *window, const al_srtcp_label_t *label)
{
	uint32_t age = window->highest - label->index;

	return al_replay_window_is_for(window, label->ssrc)
		   && label->index <= window->highest
		   && (age >= WINDOW_SIZE || (window->seen >> age & 1));
}

void al_replay_window_add(
		al_replay_window_t *window, const al_srtcp_label_t *label)
{
	if(!al_replay_window_is_for(window, label->ssrc))
		*window = (al_replay_window_t){0, label->index, label->ssrc};
	if(label->index > window->highest) {
		uint32_t step = label->index - window->highest;

		window->seen = step < WINDOW_SIZE ? window->seen << step : 0;
		window->highest = label->index;
	}
	if(window->highest - label->index < WINDOW_SIZE)
		window->seen |= 1ULL << (window->highest - label->index);
}
