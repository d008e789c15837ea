/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "once.h"

#include "header.h"

#define PREFIX "z9hG4bK-once-"

void al_once_write_branch(al_buf_t *out, uint64_t nonce)
{
	al_buf_put(out, PREFIX);
	al_buf_number(out, nonce);
}

uint64_t al_once_nonce(al_str_t branch)
{
	uint64_t nonce = 0;

	if(al_str_starts(branch, PREFIX))
		(void)al_str_number(al_str_skip(branch, AL_STR(PREFIX).len), &nonce);
	return nonce;
}

uint64_t al_once_nonce_in_ok(al_str_t datagram)
{
	al_str_t line;

	if(!al_str_starts(al_str_line(&datagram), "SIP/2.0 200 "))
		return 0;
	while((line = al_str_line(&datagram)).len > 0) {
		al_str_t branch;

		if(!al_header_named(al_str_trim(al_str_cut(&line, ':')), "Via"))
			continue;
		return al_str_find(line, ',') < 0
							   && al_param_get(line, "branch", &branch)
					   ? al_once_nonce(branch)
					   : 0;
	}
	return 0;
}
