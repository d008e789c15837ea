/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "derive.h"

#include "crypto/srtcp.h"

/* TS 33.180 table E.1.3-1. */
#define CS_ID_FROM_CALLER 0
#define CS_ID_FROM_CALLEE 1

static int derive_master(const uint8_t *pck, int cs_id,
		const al_mikey_t *message, al_srtp_master_t *master, al_err_t *err)
{
	al_crypto_session_t session = {
			.secret = {(const char *)pck, AL_SAKKE_SSV_BYTES},
			.key_id = message->csb_id,
			.rand = message->rand,
			.id = cs_id};

	return al_srtp_master_derive(&session, master->key, master->salt, err);
}

int al_derive_call_key(const uint8_t pck[AL_SAKKE_SSV_BYTES],
		const al_mikey_t *message, al_call_key_t *key, al_err_t *err)
{
	key->pck_id = message->csb_id;
	if(derive_master(pck, CS_ID_FROM_CALLER, message, &key->from_caller, err)
			< 0)
		return -1;
	return derive_master(
			pck, CS_ID_FROM_CALLEE, message, &key->from_callee, err);
}
