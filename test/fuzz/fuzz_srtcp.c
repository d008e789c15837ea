/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SRTCP packets, forged and authentic. */

#include "fuzz.h"

#include "crypto/srtcp.h"
#include "wire/app_packet.h"

static const al_srtcp_key_t key = {{1, 2, 3}, 0x20000001};

static void check_forged(al_str_t datagram)
{
	al_srtcp_label_t label;
	al_err_t err = {0};
	AL_BUF(clear, AL_SRTCP_PACKET_MAX);

	assert(!al_fuzz_accepted(
			al_srtcp_unprotect(&key, datagram, &label, &clear, &err), &err));
	assert(clear.len == 0);
}

/* A fuzzer finds no valid tag, so the input is also protected and then read. */
static void check_authentic(al_str_t packet)
{
	uint32_t index = al_app_number(al_str_skip(packet, packet.len / 2), 4) >> 1;
	al_replay_window_t window = {.seen = 1, .highest = (uint32_t)packet.len};
	al_srtcp_label_t label;
	al_err_t err = {0};
	AL_BUF(datagram, AL_SRTCP_PACKET_MAX + 1);
	AL_BUF(clear, AL_SRTCP_PACKET_MAX);

	if(!al_fuzz_accepted(
			   al_srtcp_protect(&key, index, packet, &datagram, &err), &err))
		return;
	assert(al_srtcp_unprotect(&key, al_fuzz_copy(al_buf_str(&datagram)), &label,
				   &clear, &err)
			== 0);
	assert(al_str_eq(al_buf_str(&clear), packet) && label.index == index);
	al_replay_window_add(&window, &label);
	assert(al_replay_window_has(&window, &label));
}

void al_fuzz(al_str_t input)
{
	check_forged(input);
	check_authentic(input);
}
