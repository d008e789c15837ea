/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "uid.h"

#include "message.h"
#include "wolf.h"

#define SECONDS_FROM_1900_TO_1970 2208988800

int64_t al_ntp_seconds(time_t time)
{
	return (int64_t)time + SECONDS_FROM_1900_TO_1970;
}

int64_t al_key_period(const al_kms_public_t *kms, time_t time)
{
	return (al_ntp_seconds(time) - kms->period_offset) / kms->period_seconds;
}

time_t al_key_period_start(const al_kms_public_t *kms, int64_t period)
{
	return (time_t)(period * kms->period_seconds + kms->period_offset
					- SECONDS_FROM_1900_TO_1970);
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

int al_uid(const al_kms_public_t *kms, al_str_t identity, int64_t period,
		uint8_t uid[AL_UID_BYTES], al_err_t *err)
{
	AL_BUF(input, 2 * AL_ID_MAX + 64);

	al_buf_char(&input, 0); /* FC */
	put_text(&input, AL_STR("MIKEY-SAKKE-UID"));
	put_text(&input, identity);
	put_text(&input, al_str(kms->uri));
	put_integer(&input, kms->period_seconds);
	put_integer(&input, kms->period_offset);
	put_integer(&input, (uint64_t)period);
	if(input.full)
		return al_fail(err, "the identity is too long for a UID");
	return al_wolf_result(
			wc_Sha256Hash((const byte *)input.s, (word32)input.len, uid),
			"cannot hash the UID", err);
}

al_str_t al_uid_identifier(const al_kms_public_t *kms,
		const uint8_t uid[AL_UID_BYTES], al_identifier_t *space)
{
	al_buf_t out = al_buf(space->s, sizeof(space->s));

	for(int i = 0; i < AL_UID_BYTES; i++) {
		if(kms->hex_uids)
			al_buf_printf(&out, "%02x", uid[i]);
		else
			al_buf_char(&out, (char)uid[i]);
	}
	return al_buf_str(&out);
}
