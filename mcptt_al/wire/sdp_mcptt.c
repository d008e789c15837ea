/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "sdp_mcptt.h"

#include "sdp_line.h"

static bool has_type(const uint64_t types[2], int type)
{
	return type >= 0 && type <= 127 && (types[type / 64] >> (type % 64) & 1);
}

static void add_type(uint64_t types[2], int type)
{
	types[type / 64] |= 1ULL << (type % 64);
}

bool al_sdp_has_speech_type(const al_sdp_t *sdp, int payload_type)
{
	return has_type(sdp->speech_types, payload_type);
}

static bool read_ssrc(al_str_t text, uint32_t *ssrc)
{
	uint64_t number;

	if(!al_str_number(text, &number) || number > UINT32_MAX)
		return false;
	*ssrc = (uint32_t)number;
	return true;
}

static bool is_rtp_audio(const al_sdp_media_t *media)
{
	al_str_t proto = media->proto;

	if(al_str_starts(proto, "UDP/TLS/"))
		proto = al_str_skip(proto, AL_STR("UDP/TLS/").len);
	return al_str_is(media->type, "audio")
		   && (al_str_is(proto, "RTP/AVP") || al_str_is(proto, "RTP/SAVP")
				   || al_str_is(proto, "RTP/AVPF")
				   || al_str_is(proto, "RTP/SAVPF"));
}

/* A payload type that is also mapped to another codec is not taken for speech.
 */
static bool read_speech(const al_sdp_media_t *media, al_sdp_t *sdp)
{
	uint64_t amr_wb[2] = {0};
	uint64_t other[2] = {0};
	al_str_t rest = media->lines;
	al_sdp_line_t line;
	bool has_ssrc = false;
	uint32_t ssrc = 0;

	while(al_sdp_line_next(&rest, &line)) {
		al_str_t word = al_str_word(&line.value);
		al_str_t codec = al_str_trim(line.value);
		int type = al_sdp_payload_type(word);

		if(al_str_is(line.name, "rtpmap") && type >= 0) {
			bool speech = al_str_is(codec, "AMR-WB/16000")
						  || al_str_is(codec, "AMR-WB/16000/1");

			add_type(speech ? amr_wb : other, type);
		} else if(al_str_is(line.name, "ssrc") && !has_ssrc) {
			has_ssrc = read_ssrc(word, &ssrc);
		}
	}
	for(rest = media->formats; rest.len > 0;) {
		int type = al_sdp_payload_type(al_str_word(&rest));

		if(!has_type(amr_wb, type) || has_type(other, type))
			continue;
		add_type(sdp->speech_types, type);
		if(sdp->payload_type < 0)
			sdp->payload_type = type;
	}
	if(sdp->payload_type < 0)
		return false;
	sdp->has_ssrc = has_ssrc;
	sdp->ssrc = ssrc;
	return true;
}

static bool is_floor(const al_sdp_media_t *media)
{
	al_str_t formats = media->formats;

	if(!al_str_is(media->type, "application")
			|| !al_str_is(media->proto, "udp"))
		return false;
	while(formats.len > 0) {
		if(al_str_is(al_str_word(&formats), "MCPTT"))
			return true;
	}
	return false;
}

static bool is_word_char(char c)
{
	return al_is_alnum(c) || c == '_' || c == '-' || c == '.';
}

/* Takes a name or a number off *rest, with the white space around it. */
static al_str_t take_word(al_str_t *rest)
{
	al_str_t text = al_str_trim(*rest);
	int len = 0;

	while(len < text.len && is_word_char(text.s[len]))
		len++;
	*rest = al_str_trim(al_str_skip(text, len));
	return al_str_head(text, len);
}

/* TS 24.380 12.1.2. Any mark separates, and the first usable value counts. */
static void read_fmtp(al_str_t rest, al_floor_params_t *params)
{
	while(rest.len > 0) {
		al_str_t name = take_word(&rest);
		al_str_t value = AL_STR_NONE;
		uint64_t number;

		if(al_str_starts(rest, "=")) {
			rest = al_str_skip(rest, 1);
			value = take_word(&rest);
		} else if(name.len == 0 && rest.len > 0) {
			rest = al_str_skip(rest, 1);
		}
		if(al_str_is(name, "mc_implicit_request"))
			params->implicit_request = true;
		else if(al_str_is(name, "mc_floor_ssrc") && !params->has_ssrc)
			params->has_ssrc = read_ssrc(value, &params->ssrc);
		else if(al_str_is(name, "mc_ssrc") && params->talker_ssrc == 0)
			(void)read_ssrc(value, &params->talker_ssrc);
		else if(al_str_is(name, "mc_priority") && params->priority == 0
				&& al_str_number(value, &number) && number <= UINT8_MAX)
			params->priority = (uint8_t)number;
	}
}

static void read_floor(const al_sdp_media_t *media, al_floor_params_t *params)
{
	al_str_t rest = media->lines;
	al_sdp_line_t line;

	while(al_sdp_line_next(&rest, &line)) {
		if(al_str_is(line.name, "fmtp")
				&& al_str_is(take_word(&line.value), "MCPTT"))
			read_fmtp(line.value, params);
	}
}

/* Returns the first whole line with that attribute, and gives its value. */
static al_str_t find_attribute(
		al_str_t lines, const char *name, al_str_t *value)
{
	al_sdp_line_t line;

	for(al_str_t rest = lines; al_sdp_line_next(&rest, &line); lines = rest) {
		if(al_str_is(line.name, name)) {
			*value = line.value;
			return al_str_head(lines, lines.len - rest.len);
		}
	}
	return AL_STR_NONE;
}

/* RFC 3605 2.1. The address is optional. */
static al_endpoint_t read_rtcp(const al_sdp_media_t *audio)
{
	al_endpoint_t rtcp = {0};
	al_str_t value = AL_STR_NONE;
	uint64_t port;

	find_attribute(audio->lines, "rtcp", &value);
	if(!al_str_number(al_str_word(&value), &port) || port > UINT16_MAX)
		return rtcp;
	al_str_word(&value);
	al_str_word(&value);
	if(!al_endpoint_read(al_str_word(&value), &rtcp))
		rtcp = audio->endpoint;
	rtcp.port = (uint16_t)port;
	return rtcp;
}

static al_str_t find_key(al_str_t lines)
{
	al_str_t value;

	return find_attribute(lines, "key-mgmt", &value);
}

/* Some clients append the line to the whole description. */
static al_str_t find_stray_key(const al_sdp_t *sdp)
{
	al_str_t key = AL_STR_NONE;

	if(find_key(sdp->session_lines).len > 0
			|| find_key(sdp->media[sdp->audio].lines).len > 0)
		return key;
	if(sdp->floor >= 0)
		key = find_key(sdp->media[sdp->floor].lines);
	for(int i = 0; i < sdp->count && key.len == 0; i++)
		key = find_key(sdp->media[i].lines);
	return key;
}

void al_sdp_find_mcptt(al_sdp_t *sdp)
{
	for(int i = 0; i < sdp->count; i++) {
		const al_sdp_media_t *media = &sdp->media[i];

		if(media->endpoint.port == 0)
			continue;
		if(sdp->audio < 0 && is_rtp_audio(media) && read_speech(media, sdp)) {
			sdp->audio = i;
		} else if(sdp->floor < 0 && is_floor(media)) {
			sdp->floor = i;
			read_floor(media, &sdp->floor_params);
		}
	}
	if(sdp->audio >= 0) {
		sdp->rtcp = read_rtcp(&sdp->media[sdp->audio]);
		sdp->stray_key = find_stray_key(sdp);
	}
}
