/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "derive.h"

#include "mikey/wolf.h"

#define LABEL_TEK 0x2AD01C64
#define LABEL_SALT 0x39A2C14B
/* TS 33.180 table E.1.3-1. */
#define CS_ID_FROM_CALLER 0
#define CS_ID_FROM_CALLEE 1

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
