/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sakke.h"

#include <stdlib.h>
#include <string.h>

#include "wolf.h"

typedef struct table
{
	byte *bytes;
	word32 size;
} table_t;

struct al_sakke_receiver
{
	SakkeKey key;
	ecc_point *rsk;
	table_t of_rsk;
	table_t of_identity;
};

/* wc_FreeSakkeKey() must follow, whatever the result. Z comes from our own key
 * file, so the slow check of its order is left out. */
static int begin(SakkeKey *key, const uint8_t *z, al_str_t id)
{
	int code = wc_InitSakkeKey_ex(
			key, AL_SAKKE_SCALAR_BYTES, ECC_SAKKE_1, NULL, INVALID_DEVID);

	if(!code)
		code = wc_ImportSakkePublicKey(key, z, AL_SAKKE_POINT_BYTES, 1);
	if(code)
		return code;
	return wc_SetSakkeIdentity(key, (const byte *)id.s, (word16)id.len);
}

int al_sakke_encapsulate(const uint8_t z[AL_SAKKE_POINT_BYTES], al_str_t id,
		const uint8_t ssv[AL_SAKKE_SSV_BYTES],
		uint8_t data[AL_SAKKE_DATA_BYTES], al_err_t *err)
{
	uint8_t *hint = data + AL_SAKKE_POINT_BYTES;
	word16 size = AL_SAKKE_POINT_BYTES;
	SakkeKey key = {0};
	int code = begin(&key, z, id);

	/* wolfCrypt turns the SSV into H in place. */
	memcpy(hint, ssv, AL_SAKKE_SSV_BYTES);
	if(!code)
		code = wc_MakeSakkeEncapsulatedSSV(&key, WC_HASH_TYPE_SHA256, hint,
				AL_SAKKE_SSV_BYTES, data, &size);
	if(code)
		explicit_bzero(hint, AL_SAKKE_SSV_BYTES);
	wc_FreeSakkeKey(&key);
	explicit_bzero(&key, sizeof(key));
	return al_wolf_result(code, "cannot encapsulate the key", err);
}

/* Given no memory, wolfCrypt tells a table's size. It has tables only if built
 * with --enable-sp, and works without them. */
static bool make_room(table_t *table, int code)
{
	if(code == LENGTH_ONLY_E && table->size > 0)
		table->bytes = malloc(table->size);
	if(!table->bytes)
		table->size = 0;
	return table->bytes != NULL;
}

static int precompute(al_sakke_receiver_t *receiver, al_str_t id)
{
	SakkeKey *key = &receiver->key;
	table_t *table = &receiver->of_identity;
	int code = wc_MakeSakkePointI(key, (const byte *)id.s, (word16)id.len);

	if(code)
		return code;
	if(make_room(table, wc_GenerateSakkePointITable(key, NULL, &table->size)))
		code = wc_GenerateSakkePointITable(key, table->bytes, &table->size);
	if(code)
		return code;
	table = &receiver->of_rsk;
	code = wc_GenerateSakkeRskTable(key, receiver->rsk, NULL, &table->size);
	if(!make_room(table, code))
		return 0;
	return wc_GenerateSakkeRskTable(
			key, receiver->rsk, table->bytes, &table->size);
}

static int prepare(al_sakke_receiver_t *receiver, const uint8_t *z, al_str_t id,
		const uint8_t *rsk)
{
	int code = begin(&receiver->key, z, id);

	if(code)
		return code;
	receiver->rsk = wc_ecc_new_point();
	if(!receiver->rsk)
		return MEMORY_E;
	code = wc_DecodeSakkeRsk(
			&receiver->key, rsk, AL_SAKKE_POINT_BYTES, receiver->rsk);
	if(!code)
		code = precompute(receiver, id);
	if(code)
		return code;
	return wc_SetSakkeRsk(&receiver->key, receiver->rsk, receiver->of_rsk.bytes,
			receiver->of_rsk.size);
}

al_sakke_receiver_t *al_sakke_receiver_new(
		const uint8_t z[AL_SAKKE_POINT_BYTES], al_str_t id,
		const uint8_t rsk[AL_SAKKE_POINT_BYTES], al_err_t *err)
{
	al_sakke_receiver_t *receiver = calloc(1, sizeof(*receiver));
	int code = receiver ? prepare(receiver, z, id, rsk) : MEMORY_E;

	if(al_wolf_result(code, "cannot prepare the decryption key", err) == 0)
		return receiver;
	al_sakke_receiver_free(receiver);
	return NULL;
}

void al_sakke_receiver_free(al_sakke_receiver_t *receiver)
{
	if(!receiver)
		return;
	wc_ecc_forcezero_point(receiver->rsk);
	wc_ecc_del_point(receiver->rsk);
	wc_FreeSakkeKey(&receiver->key);
	if(receiver->of_rsk.bytes)
		explicit_bzero(receiver->of_rsk.bytes, receiver->of_rsk.size);
	free(receiver->of_rsk.bytes);
	free(receiver->of_identity.bytes);
	explicit_bzero(receiver, sizeof(*receiver));
	free(receiver);
}

int al_sakke_receiver_check(al_sakke_receiver_t *receiver, al_err_t *err)
{
	SakkeKey *key = &receiver->key;
	int valid = 0;
	int code =
			wc_ValidateSakkeRsk(key, key->id, key->idSz, receiver->rsk, &valid);

	if(!code && !valid)
		return al_fail(
				err, "the decryption key was not issued to this identity");
	return al_wolf_result(code, "the decryption key is damaged", err);
}

int al_sakke_open(al_sakke_receiver_t *receiver,
		const uint8_t data[AL_SAKKE_DATA_BYTES],
		uint8_t ssv[AL_SAKKE_SSV_BYTES], al_err_t *err)
{
	int code;

	/* wolfCrypt turns H into the SSV in place. */
	memcpy(ssv, data + AL_SAKKE_POINT_BYTES, AL_SAKKE_SSV_BYTES);
	code = wc_DeriveSakkeSSV(&receiver->key, WC_HASH_TYPE_SHA256, ssv,
			AL_SAKKE_SSV_BYTES, data, AL_SAKKE_POINT_BYTES);
	if(code)
		explicit_bzero(ssv, AL_SAKKE_SSV_BYTES);
	return al_wolf_result(code, "the encapsulated key does not open", err);
}
