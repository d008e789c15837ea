/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Session descriptions, and what we write from them. */

#include "fuzz.h"

#include "wire/sdp.h"

/* The choices come from the text, so that an input is plain SDP. */
static al_sdp_plan_t plan_for(const al_sdp_t *sdp, uint64_t choices)
{
	return (al_sdp_plan_t){.content = sdp,
			.layout = choices & 1 ? sdp : NULL,
			.only_payload_type = choices & 2 ? sdp->payload_type : -1,
			.session_id = 1,
			.version = 1,
			.audio = {4, 4000, {127, 0, 0, 1}},
			.direction = choices & 4 ? AL_SENDONLY : AL_RECVONLY,
			.relayed = choices & 8,
			.discreet = choices & 16,
			.codec_only = choices & 32,
			.floor = {4, choices & 64 ? 4002 : 0, {127, 0, 0, 1}},
			.floor_params = sdp->floor_params};
}

static void check_written(al_sdp_plan_t plan)
{
	al_sdp_t ours;
	al_err_t err;
	AL_BUF(first, 2 * AL_SDP_MAX);
	AL_BUF(second, 2 * AL_SDP_MAX);

	al_sdp_write(&first, &plan);
	if(first.full)
		return;
	assert(al_sdp_read(al_buf_str(&first), &ours, &err) == 0);
	assert(ours.audio >= 0);
	/* Nothing that a peer writes may turn the audio round or lead it away. */
	assert(ours.media[ours.audio].direction == plan.direction);
	assert(al_endpoint_eq(&ours.media[ours.audio].endpoint, &plan.audio));
	for(int i = 0; i < ours.count; i++)
		assert(i == ours.audio || i == ours.floor
				|| ours.media[i].endpoint.port == 0);
	assert(al_sdp_same_speech(plan.content, &ours, plan.content->payload_type));
	plan.content = &ours;
	al_sdp_write(&second, &plan);
	assert(al_str_eq(al_buf_str(&first), al_buf_str(&second)));
}

void al_fuzz(al_str_t input)
{
	al_err_t err = {0};
	al_sdp_t sdp;

	if(!al_fuzz_accepted(al_sdp_read(input, &sdp, &err), &err))
		return;
	assert(sdp.count <= AL_SDP_MEDIA_MAX);
	assert(sdp.audio < sdp.count && sdp.floor < sdp.count);
	for(int i = 0; i < sdp.count; i++)
		assert(al_fuzz_is_inside(sdp.media[i].lines, input));
	if(sdp.audio < 0)
		return;
	assert(al_sdp_has_speech_type(&sdp, sdp.payload_type));
	check_written(plan_for(&sdp, al_str_hash(0, input) >> 16));
}
