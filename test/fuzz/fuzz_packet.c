/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Floor control and call control packets, and the relay's replies. */

#include "fuzz.h"

#include "wire/bencode.h"
#include "wire/call_control.h"
#include "wire/floor.h"

static void check_floor(al_str_t datagram)
{
	al_floor_msg_t msg;
	al_floor_msg_t again;
	al_err_t err = {0};
	AL_BUF(first, AL_FLOOR_PACKET_MAX);
	AL_BUF(second, AL_FLOOR_PACKET_MAX);

	if(!al_fuzz_accepted(al_floor_read(datagram, &msg, &err), &err))
		return;
	assert(al_fuzz_is_inside(msg.granted_party, datagram));
	al_floor_write(&first, &msg);
	assert(!first.full && first.len % 4 == 0);
	assert(al_floor_read(al_buf_str(&first), &again, &err) == 0);
	assert(again.type == msg.type && again.ssrc == msg.ssrc);
	al_floor_write(&second, &again);
	assert(al_str_eq(al_buf_str(&first), al_buf_str(&second)));
}

static void check_control(al_str_t datagram)
{
	al_control_msg_t msg;
	al_control_msg_t again;
	al_err_t err = {0};
	AL_BUF(first, AL_FLOOR_PACKET_MAX);
	AL_BUF(second, AL_FLOOR_PACKET_MAX);

	if(!al_fuzz_accepted(al_control_read(datagram, &msg, &err), &err))
		return;
	assert(al_fuzz_is_inside(msg.session, datagram));
	assert(al_fuzz_is_inside(msg.warning, datagram));
	al_control_write(&first, &msg);
	assert(!first.full && first.len % 4 == 0);
	assert(al_control_read(al_buf_str(&first), &again, &err) == 0);
	assert(again.type == msg.type && again.ssrc == msg.ssrc);
	al_control_write(&second, &again);
	assert(al_str_eq(al_buf_str(&first), al_buf_str(&second)));
}

static void check_relay_reply(al_str_t reply)
{
	assert(al_fuzz_is_inside(
			al_bencode_plain(al_bencode_get(reply, "result")), reply));
	assert(al_fuzz_is_inside(
			al_bencode_plain(al_bencode_get(reply, "tags//a")), reply));
}

void al_fuzz(al_str_t input)
{
	check_floor(input);
	check_control(input);
	check_relay_reply(input);
}
