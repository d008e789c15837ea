/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "core/crypto/md5utils.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/table.h"
#include "../util/clock.h"
#include "call_id.h"
#include "message.h"

#define NONCE_LEN 16
#define SEAL_LEN 16
/* A seal lasts until the end of the next period. A proxy waits three minutes
 * for an answer (RFC 3261 timer C), which is then repeated for 32 s. */
#define PERIOD_MS 300000
#define NO_PERIOD 0
/* Each allowance covers all repeats of a 2xx, for the Call-IDs that share it.
 */
#define ALLOWANCES 256
#define TURNS_PER_SECOND 2
#define TURNS_AT_ONCE 20

static uint64_t secret[2];
static int64_t started;
static struct
{
	gen_lock_t lock;
	al_bucket_t allowance[ALLOWANCES];
} * turns;

int al_call_id_init(void)
{
	secret[0] = al_random();
	secret[1] = al_random();
	started = al_now();
	turns = shm_mallocxz(sizeof(*turns));
	if(turns && lock_init(&turns->lock))
		return 0;
	SHM_MEM_ERROR;
	return -1;
}

uint64_t *al_call_id_secret(void)
{
	return secret;
}

/* This seals as the auth module seals its nonces. */
static void seal(const char *nonce, const uint64_t key[2], int64_t period,
		char digest[MD5_LEN])
{
	str parts[3] = {{(char *)nonce, NONCE_LEN}, {(char *)key, sizeof(secret)}};
	AL_BUF(when, 17);

	if(period != NO_PERIOD)
		al_buf_hex(&when, (uint64_t)period);
	parts[2] = al_kamailio_str(al_buf_str(&when));
	MD5StringArray(digest, parts, AL_COUNT(parts));
}

void al_call_id_write(al_buf_t *out)
{
	char digest[MD5_LEN];
	AL_BUF(nonce, NONCE_LEN + 1);

	al_buf_hex(&nonce, al_random());
	seal(nonce.s, secret, al_wall_clock() / PERIOD_MS, digest);
	al_buf_add(out, al_buf_str(&nonce));
	al_buf_add(out, (al_str_t){digest, SEAL_LEN});
}

static bool is_sealed(al_str_t call_id, const uint64_t key[2], int64_t period)
{
	char digest[MD5_LEN];

	if(call_id.len != NONCE_LEN + SEAL_LEN)
		return false;
	seal(call_id.s, key, period, digest);
	return memcmp(digest, call_id.s + NONCE_LEN, SEAL_LEN) == 0;
}

/* The next period counts too, for another node's clock may be ahead. */
static bool is_recent(al_str_t call_id, const uint64_t key[2])
{
	int64_t now = al_wall_clock() / PERIOD_MS;

	return is_sealed(call_id, key, now) || is_sealed(call_id, key, now - 1)
		   || is_sealed(call_id, key, now + 1);
}

/* The first release sealed no time, and it may have run until this start. */
bool al_call_id_is_ours(al_str_t call_id)
{
	return is_recent(call_id, secret)
		   || (al_now() - started < PERIOD_MS
				   && is_sealed(call_id, secret, NO_PERIOD));
}

bool al_call_id_has_seal(al_str_t call_id, const uint64_t key[2])
{
	return is_recent(call_id, key) || is_sealed(call_id, key, NO_PERIOD);
}

bool al_call_id_take_turn(al_str_t call_id)
{
	al_bucket_t *allowance = &turns->allowance[al_key(call_id) % ALLOWANCES];
	bool taken;

	lock_get(&turns->lock);
	taken = al_bucket_take(allowance, TURNS_PER_SECOND, TURNS_AT_ONCE);
	lock_release(&turns->lock);
	return taken;
}
