/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "floor_key.h"

#include "crypto/srtcp.h"
#include "options.h"
#include "user.h"

#define WINDOWS 1024

/* All calls share these, as they share the key. A run draws its own key. */
static uint32_t last_index;
static al_replay_window_t windows[WINDOWS];
static unsigned windows_used;

static bool is_protected(void)
{
	return al_user.csk.set && !al_options.clear_floor;
}

/* A new SSRC takes the place of the oldest. */
static al_replay_window_t *window_for(uint32_t ssrc)
{
	for(int i = 0; i < WINDOWS; i++)
		if(al_replay_window_is_for(&windows[i], ssrc))
			return &windows[i];
	return &windows[windows_used++ % WINDOWS];
}

int al_floor_protect(al_str_t *packet, al_buf_t *space, al_err_t *err)
{
	al_srtcp_label_t label;
	al_srtcp_key_t key;

	if(!is_protected())
		return 0;
	if(last_index + 1 == AL_SRTCP_SERVER_INDEX)
		return al_fail(err, "the key's SRTCP indexes are used up");
	if(al_srtcp_key_derive(&al_user.csk, &key, err) < 0
			|| al_srtcp_protect(&key, ++last_index, *packet, space, err) < 0)
		return -1;
	*packet = al_buf_str(space);
	/* So our own packet is a replay, if it comes back. */
	if(al_srtcp_label(*packet, &label))
		al_replay_window_add(window_for(label.ssrc), &label);
	return 0;
}

int al_floor_unprotect(al_str_t *packet, al_buf_t *space, al_err_t *err)
{
	al_replay_window_t *window;
	al_srtcp_label_t label;
	al_srtcp_key_t key;

	if(!is_protected())
		return 0;
	if(al_srtcp_key_derive(&al_user.csk, &key, err) < 0
			|| al_srtcp_unprotect(&key, *packet, &label, space, err) < 0)
		return -1;
	window = window_for(label.ssrc);
	if(al_replay_window_has(window, &label))
		return al_fail(err, "the SRTCP packet is a replay");
	al_replay_window_add(window, &label);
	*packet = al_buf_str(space);
	return 0;
}
