/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SRTCP with AEAD_AES_128_GCM (RFC 7714), for floor control and call control
 * (TS 24.380 13). The caller keeps the index and the replay window, because a
 * context of libsrtp2 cannot be shared between processes. */

#ifndef AL_CRYPTO_SRTCP_H
#define AL_CRYPTO_SRTCP_H

#include "csk.h"

#define AL_SRTCP_KEY_SIZE 16
#define AL_SRTCP_SALT_SIZE 12
/* The tag, the index and the MKI follow the packet. */
#define AL_SRTCP_TRAILER_SIZE 24
#define AL_SRTCP_PACKET_MAX 1500
#define AL_SRTCP_INDEX_MAX 0x7fffff00
/* Both directions use one key. A client counts from 0 (RFC 3711 3.4) and the
 * server from here, so their nonces differ even if they share an SSRC. */
#define AL_SRTCP_SERVER_INDEX 0x40000000

typedef struct al_srtcp_key
{
	uint8_t master[AL_SRTCP_KEY_SIZE + AL_SRTCP_SALT_SIZE];
	uint32_t mki; /* the CSK-ID, which is never 0 */
} al_srtcp_key_t;

/* One use of a key that MIKEY has carried (RFC 3830 4.1.3). */
typedef struct al_crypto_session
{
	al_str_t secret;
	uint32_t key_id;
	al_str_t rand;
	int id;
} al_crypto_session_t;

/* What a protected packet shows in the clear. */
typedef struct al_srtcp_label
{
	uint32_t ssrc;
	uint32_t index;
	uint32_t mki;
} al_srtcp_label_t;

/* The indexes that have come with one SSRC (RFC 3711 3.3.2). */
typedef struct al_replay_window
{
	uint64_t seen; /* bit N stands for `highest` - N; 0 while it is empty */
	uint32_t highest;
	uint32_t ssrc;
} al_replay_window_t;

/* Starts libsrtp2 in this process, once. A process that has called it must not
 * fork, as NSS refuses to work in the child. */
int al_srtp_library_start(al_err_t *err);

/* Derives a master key and salt, of the sizes above. */
int al_srtp_master_derive(const al_crypto_session_t *session, uint8_t *key,
		uint8_t *salt, al_err_t *err);
/* Derives the key for floor control and call control from a CSK. */
int al_srtcp_key_derive(
		const al_csk_t *csk, al_srtcp_key_t *key, al_err_t *err);
/* Appends the protected form of an RTCP packet. The index runs from 1, and must
 * never be used twice with one key and SSRC. */
int al_srtcp_protect(const al_srtcp_key_t *key, uint32_t index, al_str_t packet,
		al_buf_t *out, al_err_t *err);
/* Reads the label of a datagram, unchecked. Returns false if it does not have
 * the form of encrypted SRTCP. */
bool al_srtcp_label(al_str_t datagram, al_srtcp_label_t *label);
/* Appends the RTCP packet in a datagram and gives its label, if it is
 * authentic. It may still be a replay. */
int al_srtcp_unprotect(const al_srtcp_key_t *key, al_str_t datagram,
		al_srtcp_label_t *label, al_buf_t *out, al_err_t *err);

/* Tells whether the window is in use for that SSRC. */
bool al_replay_window_is_for(const al_replay_window_t *window, uint32_t ssrc);
/* Tells whether the window has seen that packet, or has moved past it. */
bool al_replay_window_has(
		const al_replay_window_t *window, const al_srtcp_label_t *label);
/* Notes a packet. One of another SSRC starts the window anew. */
void al_replay_window_add(
		al_replay_window_t *window, const al_srtcp_label_t *label);

#endif
