/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "protect_key.h"

#include <arpa/inet.h>

static bool read_hex(al_str_t text, void *out, int len)
{
	uint8_t *bytes = out;

	if(text.len != 2 * len)
		return false;
	for(int i = 0; i < text.len; i++) {
		int digit =
				al_str_find(AL_STR("0123456789abcdef"), al_lower(text.s[i]));

		if(digit < 0)
			return false;
		bytes[i / 2] = (uint8_t)(i % 2 ? bytes[i / 2] | digit : digit << 4);
	}
	return true;
}

int al_xpk_owner_read(
		const al_str_t *words, int count, al_xpk_owner_t *owner, al_err_t *err)
{
	owner->is_peer = count > 0 && al_str_is(words[0], "peer");
	if(!owner->is_peer && !(count > 0 && al_str_is(words[0], "client")))
		return al_fail(err, "the first word must be client or peer");
	if(count < 2 || al_id_read(words[1], &owner->name, err) < 0)
		return al_fail(err, "the %s is not a SIP or tel URI",
				owner->is_peer ? "PSI" : "IMPU");
	return 0;
}

int al_xpk_read(const al_str_t *words, int count, al_xpk_t *xpk, al_err_t *err)
{
	al_id_t id;

	*xpk = (al_xpk_t){0};
	if(al_xpk_owner_read(words, count, &xpk->owner, err) < 0)
		return -1;
	if(count != (xpk->owner.is_peer ? 4 : 5))
		return al_fail(err, "the form is: %s KEY-ID KEY",
				xpk->owner.is_peer ? "peer PSI" : "client IMPU MCPTT-ID");
	if(!xpk->owner.is_peer) {
		xpk->mcptt_id = words[2];
		if(words[2].len > AL_ID_MAX || al_id_read(words[2], &id, err) < 0)
			return al_fail(err, "the MCPTT ID is not a SIP or tel URI");
	}
	if(!read_hex(words[count - 2], &xpk->id, sizeof(xpk->id)))
		return al_fail(err, "the key ID must be 8 hexadecimal digits");
	xpk->id = ntohl(xpk->id);
	if(!read_hex(words[count - 1], xpk->secret, sizeof(xpk->secret)))
		return al_fail(err, "the key must be 32 hexadecimal digits");
	return 0;
}
