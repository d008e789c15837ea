/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "utf8.h"

uint32_t al_utf8_take(al_str_t *rest)
{
	static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
	const unsigned char *bytes = (const unsigned char *)rest->s;
	int len = bytes[0] >= 0xf0 ? 4 : (bytes[0] >= 0xe0 ? 3 : 2);
	uint32_t value = bytes[0] & (0x7fU >> len);

	*rest = al_str_skip(*rest, 1);
	if(bytes[0] < 0x80)
		return bytes[0];
	if(bytes[0] < 0xc0 || bytes[0] > 0xf4 || rest->len < len - 1)
		return 0;
	for(int i = 1; i < len; i++) {
		if((bytes[i] & 0xc0) != 0x80)
			return 0;
		value = value << 6 | (bytes[i] & 0x3fU);
	}
	if(value < least[len] || value > 0x10ffff
			|| (value >= 0xd800 && value <= 0xdfff))
		return 0;
	*rest = al_str_skip(*rest, len - 1);
	return value;
}

bool al_utf8_is_valid(al_str_t text)
{
	while(text.len > 0)
		if(!al_utf8_take(&text))
			return false;
	return true;
}
