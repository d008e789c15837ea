/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "description.h"
#include "options.h"
#include "wire/sdp_line.h"

#define PAYLOAD_TYPE 96
#define MODE_COUNT 9

al_stream_t al_offered_stream(void)
{
	return (al_stream_t){
			.payload_type = PAYLOAD_TYPE, .packing = al_options.packing};
}

static void write_format(al_buf_t *out, const al_stream_t *stream)
{
	const char *lead = "mode-set=";

	al_buf_printf(out, "a=rtpmap:%d AMR-WB/16000/1\r\na=fmtp:%d ",
			stream->payload_type, stream->payload_type);
	for(int mode = 0; mode < MODE_COUNT; mode++) {
		if(stream->mode_set >> mode & 1) {
			al_buf_printf(out, "%s%d", lead, mode);
			lead = ",";
		}
	}
	al_buf_printf(out, "%s%smode-change-capability=2;max-red=0\r\n",
			stream->mode_set ? ";" : "",
			stream->packing == AL_OCTET_ALIGNED ? "octet-align=1;" : "");
	al_buf_put(out, "a=ptime:20\r\na=maxptime:240\r\n");
}

void al_description_write(al_buf_t *out, const al_media_t *media,
		const al_description_t *description)
{
	const al_stream_t *stream = description->stream;
	const al_sdp_t *offer = description->offer;
	al_str_t profile = stream->secure ? AL_STR("RTP/SAVP") : AL_STR("RTP/AVP");
	al_sdp_t content;
	al_sdp_plan_t plan = {.content = &content,
			.layout = offer,
			.only_payload_type = -1,
			.session_id = media->ssrc,
			.version = 1,
			.audio = al_media_endpoint(media->audio),
			.direction = description->direction,
			.floor = al_media_endpoint(media->floor),
			/* 6.4: it gives the floor to the talker, whichever end that is. */
			.floor_params.implicit_request = !offer};
	al_err_t err;
	AL_BUF(text, AL_SDP_MAX);

	if(offer)
		profile = offer->media[offer->audio].proto;
	/* The plan replaces this address and port. */
	al_buf_printf(&text, "v=0\r\nc=IN IP4 0.0.0.0\r\nm=audio 9 %.*s %d\r\n",
			AL_FMT(profile), stream->payload_type);
	write_format(&text, stream);
	if(description->direction == AL_SENDONLY)
		al_buf_printf(
				&text, "a=ssrc:%u cname:%08x\r\n", media->ssrc, media->ssrc);
	if(description->key_mgmt.len > 0)
		al_buf_printf(
				&text, "a=key-mgmt:%.*s\r\n", AL_FMT(description->key_mgmt));
	if(text.full || al_sdp_read(al_buf_str(&text), &content, &err) < 0)
		out->full = true;
	else
		al_sdp_write(out, &plan);
}

/* The value that starts with this word; s is NULL if there is none. */
static al_str_t find_attribute(
		al_str_t lines, const char *name, const char *first_word)
{
	al_sdp_line_t line;

	while(al_sdp_line_next(&lines, &line)) {
		al_str_t rest = line.value;

		if(al_str_is(line.name, name)
				&& al_str_is(al_str_word(&rest), first_word))
			return al_str_trim(line.value);
	}
	return AL_STR_NONE;
}

/* False if the format needs a part of RFC 4867 8.1 that we lack. */
static bool read_format(const al_sdp_t *sdp, int type, al_stream_t *stream)
{
	al_str_t rest;
	AL_BUF(number, 16);

	if(!al_sdp_has_speech_type(sdp, type))
		return false;
	al_buf_number(&number, type);
	rest = find_attribute(sdp->media[sdp->audio].lines, "fmtp", number.s);
	al_str_word(&rest);
	stream->payload_type = type;
	stream->packing = AL_BANDWIDTH_EFFICIENT;
	stream->mode_set = 0;
	while(rest.len > 0) {
		al_str_t value = al_str_cut(&rest, ';');
		al_str_t name = al_str_trim(al_str_cut(&value, '='));
		bool on = al_str_is(al_str_trim(value), "1");
		uint64_t mode;

		if(al_str_is(name, "interleaving")
				|| (on
						&& (al_str_is(name, "crc")
								|| al_str_is(name, "robust-sorting"))))
			return false;
		if(on && al_str_is(name, "octet-align"))
			stream->packing = AL_OCTET_ALIGNED;
		while(al_str_is(name, "mode-set") && value.len > 0) {
			if(!al_str_number(al_str_trim(al_str_cut(&value, ',')), &mode)
					|| mode >= MODE_COUNT)
				return false;
			stream->mode_set |= 1U << mode;
		}
	}
	return true;
}

int al_description_choose(const al_body_t *far, al_direction_t wanted,
		al_stream_t *stream, al_err_t *err)
{
	if(al_body_check_speech(far, wanted, err) < 0)
		return -1;
	for(al_str_t rest = al_body_audio(far)->formats; rest.len > 0;)
		if(read_format(
				   &far->sdp, al_sdp_payload_type(al_str_word(&rest)), stream))
			return 0;
	return al_fail(err, "no AMR-WB format with valid modes and without CRC, "
						"interleaving or robust sorting");
}

int al_description_confirm(const al_body_t *far, al_direction_t wanted,
		al_stream_t *stream, al_err_t *err)
{
	al_stream_t found;

	if(al_body_check_speech(far, wanted, err) < 0)
		return -1;
	if(!read_format(&far->sdp, stream->payload_type, &found)
			|| found.packing != stream->packing)
		return al_fail(err, "the SDP lacks our AMR-WB format");
	if(stream->secure != al_description_secure(&far->sdp)
			&& !(stream->secure && al_description_mikey(&far->sdp).len > 0))
		return al_fail(err,
				stream->secure ? "the SDP has no end-to-end security"
							   : "the SDP has SRTP, for which there is no key");
	stream->mode_set = found.mode_set;
	return 0;
}

al_str_t al_description_mikey(const al_sdp_t *sdp)
{
	al_str_t value =
			find_attribute(sdp->media[sdp->audio].lines, "key-mgmt", "mikey");

	return value.s ? value
				   : find_attribute(sdp->session_lines, "key-mgmt", "mikey");
}

bool al_description_secure(const al_sdp_t *sdp)
{
	al_str_t profile = sdp->media[sdp->audio].proto;

	return !al_str_is(profile, "RTP/AVP") && !al_str_is(profile, "RTP/AVPF");
}
