/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "rtp.h"

#include <string.h>

#include "crypto/srtcp.h"

#define VERSION 2
#define HAS_PADDING 0x20
#define HAS_EXTENSION 0x10
#define MARKER 0x80
#define GCM_TAG_BYTES 16

static void put_number(uint8_t *to, uint32_t value, int bytes)
{
	for(; bytes > 0; value >>= 8)
		to[--bytes] = (uint8_t)value;
}

static uint32_t number(const uint8_t *from, int bytes)
{
	uint32_t value = 0;

	for(int i = 0; i < bytes; i++)
		value = value << 8 | from[i];
	return value;
}

void al_rtp_write_header(
		const al_rtp_t *rtp, uint8_t header[AL_RTP_HEADER_BYTES])
{
	header[0] = VERSION << 6;
	header[1] = (rtp->marker ? MARKER : 0) | (rtp->payload_type & ~MARKER);
	put_number(header + 2, rtp->sequence, 2);
	put_number(header + 4, rtp->timestamp, 4);
	put_number(header + 8, rtp->ssrc, 4);
}

int al_rtp_read(al_rtp_t *rtp, const uint8_t *packet, size_t len, al_err_t *err)
{
	size_t start, padding = 0;

	if(len < AL_RTP_HEADER_BYTES || packet[0] >> 6 != VERSION)
		return al_fail(err, "not an RTP packet");
	start = AL_RTP_HEADER_BYTES + 4 * (packet[0] & 15);
	if(packet[0] & HAS_EXTENSION) {
		start += 4;
		if(start <= len)
			start += 4 * (size_t)number(packet + start - 2, 2);
	}
	if(start > len)
		return al_fail(err, "the RTP header is cut short");
	if(packet[0] & HAS_PADDING) {
		padding = packet[len - 1];
		if(padding == 0 || padding > len - start)
			return al_fail(err, "the RTP padding does not fit");
	}
	*rtp = (al_rtp_t){.marker = packet[1] & MARKER,
			.payload_type = packet[1] & ~MARKER,
			.sequence = (uint16_t)number(packet + 2, 2),
			.timestamp = number(packet + 4, 4),
			.ssrc = number(packet + 8, 4),
			.payload = packet + start,
			.payload_len = len - start - padding};
	return 0;
}

int al_srtp_start(al_srtp_t *srtp, const al_stream_t *stream,
		srtp_ssrc_type_t direction, al_err_t *err)
{
	/* libsrtp2 takes the salt after the key. */
	uint8_t secret[SRTP_MAX_KEY_LEN] = {0}, mki[AL_SRTP_MKI_MAX];
	srtp_master_key_t key = {secret, mki, (unsigned)stream->mki_len};
	srtp_master_key_t *keys[] = {&key};
	srtp_policy_t policy = {
			.ssrc.type = direction, .keys = keys, .num_master_keys = 1};
	srtp_err_status_t status;

	*srtp = (al_srtp_t){.has_mki = stream->mki_len > 0};
	if(!stream->secure)
		return 0;
	if(stream->mki_len < 0 || stream->mki_len > AL_SRTP_MKI_MAX)
		return al_fail(err, "an MKI of %d bytes", stream->mki_len);
	if(al_srtp_library_start(err) < 0)
		return -1;
	memcpy(secret, stream->key, AL_SRTP_KEY_BYTES);
	memcpy(secret + AL_SRTP_KEY_BYTES, stream->salt, AL_SRTP_SALT_BYTES);
	memcpy(mki, stream->mki, sizeof(mki));
	srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtp);
	srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtcp);
	status = srtp_create(&srtp->session, &policy);
	explicit_bzero(secret, sizeof(secret));
	if(status == srtp_err_status_ok)
		return 0;
	srtp->session = NULL;
	return al_fail(err, "cannot start SRTP: libsrtp2 error %d", status);
}

int al_srtp_protect(al_srtp_t *srtp, uint8_t *packet, int len, al_err_t *err)
{
	srtp_err_status_t status;

	if(!srtp->session)
		return len;
	status = srtp_protect_mki(srtp->session, packet, &len, srtp->has_mki, 0);
	if(status != srtp_err_status_ok)
		return al_fail(err, "cannot encrypt: libsrtp2 error %d", status);
	return len;
}

int al_srtp_unprotect(al_srtp_t *srtp, uint8_t *packet, int len, al_err_t *err)
{
	if(!srtp->session)
		return len;
	if(len < AL_RTP_HEADER_BYTES + GCM_TAG_BYTES)
		return al_fail(err, "too short for SRTP");
	switch(srtp_unprotect_mki(srtp->session, packet, &len, srtp->has_mki)) {
		case srtp_err_status_ok:
			return len;
		case srtp_err_status_replay_fail:
		case srtp_err_status_replay_old:
			return al_fail(err, "a repeated or late SRTP packet");
		case srtp_err_status_bad_mki:
			return al_fail(err, "the SRTP packet names another key");
		default:
			return al_fail(err, "the SRTP packet is not authentic");
	}
}

void al_srtp_stop(al_srtp_t *srtp)
{
	if(srtp->session)
		srtp_dealloc(srtp->session);
	srtp->session = NULL;
}
