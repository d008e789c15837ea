/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "payload.h"

void al_mikey_number(al_buf_t *out, uint64_t value, int width)
{
	while(width-- > 0)
		al_buf_char(out, (char)(value >> 8 * width));
}

static void put_byte(al_buf_t *out, int value)
{
	al_buf_char(out, (char)value);
}

static void put_counted(al_buf_t *out, al_str_t bytes, int width)
{
	al_mikey_number(out, (uint64_t)bytes.len, width);
	al_buf_add(out, bytes);
}

static void write_identities(
		al_buf_t *out, const al_mikey_t *message, enum payload next)
{
	static const al_mikey_party_t order[AL_MIKEY_PARTIES] = {AL_MIKEY_INITIATOR,
			AL_MIKEY_INITIATOR_UID, AL_MIKEY_RESPONDER, AL_MIKEY_RESPONDER_UID,
			AL_MIKEY_INITIATOR_KMS, AL_MIKEY_RESPONDER_KMS};
	int last = AL_MIKEY_PARTIES - 1;

	while(last > 0 && message->id[order[last]].len == 0)
		last--;
	for(int i = 0; i <= last; i++) {
		if(message->id[order[i]].len == 0)
			continue;
		put_byte(out, i < last ? PAYLOAD_IDR : (int)next);
		put_byte(out, roles[order[i]].number);
		put_byte(out, ID_TYPE_URI);
		put_counted(out, message->id[order[i]], 2);
	}
}

static void write_policy(al_buf_t *out, enum payload next)
{
	put_byte(out, next);
	put_byte(out, 0); /* the policy's number */
	put_byte(out, PROTOCOL_SRTP);
	al_mikey_number(out, 3 * (uint64_t)AL_COUNT(policy), 2);
	for(int i = 0; i < AL_COUNT(policy); i++) {
		put_byte(out, policy[i].type);
		put_byte(out, 1);
		put_byte(out, policy[i].value);
	}
}

/* Each payload begins with the type of the one that follows it. */
void al_mikey_write(al_buf_t *out, const al_mikey_t *message)
{
	put_byte(out, MIKEY_VERSION);
	put_byte(out, DATA_TYPE_SAKKE);
	put_byte(out, PAYLOAD_T);
	put_byte(out, PRF_HMAC_SHA_256);
	al_mikey_number(out, message->csb_id, 4);
	put_byte(out, 0); /* crypto sessions in the map */
	put_byte(out, MAP_EMPTY);

	put_byte(out, PAYLOAD_RAND);
	put_byte(out, TIME_NTP_UTC);
	al_mikey_number(out, (uint64_t)message->seconds << 32, 8);

	put_byte(out, PAYLOAD_IDR);
	put_counted(out, message->rand, 1);

	write_identities(out, message, PAYLOAD_SP);

	write_policy(out, PAYLOAD_SAKKE);

	put_byte(out, PAYLOAD_SIGN);
	put_byte(out, SAKKE_PARAMETER_SET);
	put_byte(out, ID_SCHEME_HASHED_UID);
	put_counted(out, message->sakke, 2);

	al_mikey_number(out, SIGN_HEAD, 2);
}
