/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "derive.h"

#include "wolf.h"

#define SECONDS_FROM_1900_TO_1970 2208988800
#define LABEL_TEK 0x2AD01C64
#define LABEL_SALT 0x39A2C14B
/* TS 33.180 table E.1.3-1. */
#define CS_ID_FROM_CALLER 0
#define CS_ID_FROM_CALLEE 1

int64_t al_ntp_seconds(time_t time)
{
	return (int64_t)time + SECONDS_FROM_1900_TO_1970;
}

int64_t al_key_period(const al_kms_public_t *kms, time_t time)
{
	return (al_ntp_seconds(time) - kms->period_offset) / kms->period_seconds;
}

/* TS 33.220 B.2: a parameter is followed by its length. */
static void put_text(al_buf_t *out, al_str_t text)
{
	al_buf_add(out, text);
	al_mikey_number(out, (uint64_t)text.len, 2);
}

static void put_integer(al_buf_t *out, uint64_t value)
{
	int width = 1;

	while(width < 8 && value >> 8 * width)
		width++;
	al_mikey_number(out, value, width);
	al_mikey_number(out, (uint64_t)width, 2);
}

int al_uid(const al_kms_public_t *kms, al_str_t mcptt_id, int64_t period,
		uint8_t uid[AL_UID_BYTES], al_err_t *err)
{
	AL_BUF(input, 2 * AL_ID_MAX + 64);

	al_buf_char(&input, 0); /* FC */
	put_text(&input, AL_STR("MIKEY-SAKKE-UID"));
	put_text(&input, mcptt_id);
	put_text(&input, al_str(kms->uri));
	put_integer(&input, kms->period_seconds);
	put_integer(&input, kms->period_offset);
	put_integer(&input, (uint64_t)period);
	if(input.full)
		return al_fail(err, "the MCPTT ID is too long for a UID");
	return al_wolf_result(
			wc_Sha256Hash((const byte *)input.s, (word32)input.len, uid),
			"cannot hash the UID", err);
}

/* For a key of up to 256 bits, MIKEY's PRF (RFC 3830 4.1.2, RFC 6043 6.1) is
 * the P_SHA256 of TLS. */
static int prf(const uint8_t *pck, uint32_t constant, int cs_id,
		const al_mikey_t *message, uint8_t *out, word32 size)
{
	AL_BUF(label, 10 + UINT8_MAX);

	al_mikey_number(&label, constant, 4);
	al_buf_char(&label, (char)cs_id);
	al_mikey_number(&label, message->csb_id, 4);
	al_buf_add(&label, message->rand);
	return wc_PRF(out, size, pck, AL_SAKKE_SSV_BYTES, (const byte *)label.s,
			(word32)label.len, sha256_mac, NULL, INVALID_DEVID);
}

static int derive_master(const uint8_t *pck, int cs_id,
		const al_mikey_t *message, al_srtp_master_t *master)
{
	int code = prf(
			pck, LABEL_TEK, cs_id, message, master->key, sizeof(master->key));

	if(code)
		return code;
	return prf(pck, LABEL_SALT, cs_id, message, master->salt,
			sizeof(master->salt));
}

int al_derive_call_key(const uint8_t pck[AL_SAKKE_SSV_BYTES],
		const al_mikey_t *message, al_call_key_t *key, al_err_t *err)
{
	int code =
			derive_master(pck, CS_ID_FROM_CALLER, message, &key->from_caller);

	if(!code)
		code = derive_master(
				pck, CS_ID_FROM_CALLEE, message, &key->from_callee);
	key->pck_id = message->csb_id;
	return al_wolf_result(code, "cannot derive the SRTP keys", err);
}
