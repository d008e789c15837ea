/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Splits a description into sections, each with its address and direction. */

#include "sdp.h"

#include "sdp_line.h"
#include "sdp_mcptt.h"

/* What the session, or one section, says for itself. */
typedef struct level
{
	al_str_t address; /* as written; empty if there is no c= */
	al_endpoint_t endpoint;
	bool has_direction;
	al_direction_t direction;
} level_t;

static int read_connection(al_str_t text, level_t *level, al_err_t *err)
{
	al_str_t rest = text;
	al_str_t network = al_str_word(&rest);
	al_str_t family = al_str_word(&rest);
	al_str_t suffixed = al_str_word(&rest);
	al_str_t address = al_str_cut(&suffixed, '/');
	bool six = al_str_is(family, "IP6");
	al_endpoint_t endpoint;
	bool numeric = al_endpoint_read(address, &endpoint);
	bool has_colon = al_str_find(address, ':') >= 0;

	if(!al_str_is(network, "IN") || (!six && !al_str_is(family, "IP4"))
			|| address.len == 0 || rest.len > 0
			|| (numeric ? six != has_colon : has_colon))
		return al_fail(err, "SDP c= line is malformed: %.*s", AL_FMT(text));
	if(level->address.len > 0
			&& !(numeric ? al_endpoint_same_ip(&endpoint, &level->endpoint)
						 : al_str_eq(address, level->address)))
		return al_fail(err, "SDP has two c= lines that disagree");
	level->address = address;
	level->endpoint = endpoint;
	return 0;
}

static int read_line(const al_sdp_line_t *line, level_t *level, al_err_t *err)
{
	al_direction_t direction;

	if(line->type == 'c')
		return read_connection(line->text, level, err);
	if(line->type == 'v')
		return al_fail(err, "SDP has a second v= line");
	if(line->type == 0)
		return al_fail(err, "SDP line is malformed: %.*s", AL_FMT(line->text));
	/* RFC 4566 5: an unknown type letter voids the whole description. */
	if(al_str_find(AL_STR("abikosuteprz"), line->type) < 0)
		return al_fail(err, "SDP has the unknown line type %c=", line->type);
	if(!al_sdp_line_direction(line, &direction))
		return 0;
	if(level->has_direction && level->direction != direction)
		return al_fail(err, "SDP has two directions that disagree");
	level->has_direction = true;
	level->direction = direction;
	return 0;
}

/* Takes the lines up to the next m= line off *rest. */
static int read_level(
		al_str_t *rest, level_t *level, al_str_t *lines, al_err_t *err)
{
	al_str_t ahead = *rest;
	al_sdp_line_t line;

	*level = (level_t){0};
	*lines = *rest;
	for(;;) {
		if(!al_sdp_line_next(&ahead, &line)) {
			*rest = ahead;
			return 0;
		}
		if(line.type == 'm') {
			lines->len -= rest->len;
			return 0;
		}
		if(read_line(&line, level, err) < 0)
			return -1;
		*rest = ahead;
	}
}

/* A declined section may lack formats. A count of ports is ignored. */
static int read_media_line(al_str_t text, al_sdp_media_t *media, al_err_t *err)
{
	al_str_t rest = text;
	al_str_t ports;
	uint64_t port;

	media->type = al_str_word(&rest);
	ports = al_str_word(&rest);
	media->proto = al_str_word(&rest);
	media->formats = al_str_trim(rest);
	if(!al_str_number(al_str_cut(&ports, '/'), &port) || port > UINT16_MAX)
		return al_fail(err, "SDP m= line has no port from 0 to 65535: %.*s",
				AL_FMT(text));
	if(media->proto.len == 0 || (port > 0 && media->formats.len == 0))
		return al_fail(err, "SDP m= line is incomplete: %.*s", AL_FMT(text));
	media->endpoint.port = (uint16_t)port;
	return 0;
}

static int read_section(al_str_t *rest, const level_t *session,
		al_sdp_media_t *media, al_err_t *err)
{
	const level_t *addressed;
	uint16_t port = media->endpoint.port;
	level_t own;

	if(read_level(rest, &own, &media->lines, err) < 0)
		return -1;
	addressed = own.address.len > 0 ? &own : session;
	if(port > 0 && addressed->address.len == 0)
		return al_fail(
				err, "SDP has no c= line for m=%.*s", AL_FMT(media->type));
	media->endpoint = addressed->endpoint;
	media->endpoint.port = port;
	if(own.has_direction)
		media->direction = own.direction;
	else
		media->direction =
				session->has_direction ? session->direction : AL_SENDRECV;
	return 0;
}

int al_sdp_read(al_str_t text, al_sdp_t *sdp, al_err_t *err)
{
	al_str_t rest = text;
	al_sdp_line_t line;
	al_str_t lines;
	level_t session;
	int control;

	*sdp = (al_sdp_t){.audio = -1, .payload_type = -1, .floor = -1};
	if(text.len > AL_SDP_MAX)
		return al_fail(err, "SDP is over the limit of %d bytes", AL_SDP_MAX);
	control = al_str_stray_control(text);
	if(control >= 0)
		return al_fail(err, "SDP holds the control character 0x%02x", control);
	if(!al_sdp_line_next(&rest, &line) || line.type != 'v'
			|| !al_str_is(line.text, "0"))
		return al_fail(err, "SDP does not start with v=0");
	if(read_level(&rest, &session, &lines, err) < 0)
		return -1;
	sdp->session_lines = al_str_head(text, text.len - rest.len);
	while(al_sdp_line_next(&rest, &line)) {
		al_sdp_media_t *media;

		if(sdp->count == AL_SDP_MEDIA_MAX)
			return al_fail(err, "SDP is over the limit of %d media sections",
					AL_SDP_MEDIA_MAX);
		media = &sdp->media[sdp->count++];
		if(read_media_line(line.text, media, err) < 0
				|| read_section(&rest, &session, media, err) < 0)
			return -1;
	}
	al_sdp_find_mcptt(sdp);
	return 0;
}

al_format_t al_sdp_format(const al_sdp_t *sdp, int payload_type)
{
	return (al_format_t){sdp, al_sdp_has_speech_type(sdp, payload_type)
									  ? payload_type
									  : sdp->payload_type};
}

static al_str_t parameter(al_format_t format, const char *name)
{
	return al_sdp_format_parameter(format.sdp->media[format.sdp->audio].lines,
			format.payload_type, name);
}

/* RFC 4867 8.1: each of the other three implies octet-align. */
static unsigned packing(al_format_t format)
{
	uint64_t frames;
	unsigned options =
			(al_str_is(parameter(format, "crc"), "1") ? 2 : 0)
			| (al_str_is(parameter(format, "robust-sorting"), "1") ? 4 : 0)
			| (al_str_number(parameter(format, "interleaving"), &frames) ? 8
																		 : 0);

	return options ? options : al_str_is(parameter(format, "octet-align"), "1");
}

bool al_sdp_packed_alike(al_format_t a, al_format_t b)
{
	return al_sdp_has_speech_type(a.sdp, a.payload_type)
		   && al_sdp_has_speech_type(b.sdp, b.payload_type)
		   && packing(a) == packing(b);
}

bool al_sdp_same_speech(const al_sdp_t *a, const al_sdp_t *b, int payload_type)
{
	return al_sdp_packed_alike(
			(al_format_t){a, payload_type}, (al_format_t){b, payload_type});
}

al_format_t al_sdp_chosen_format(const al_sdp_t *answer, const al_sdp_t *offer)
{
	unsigned offered = 0;

	for(int type = 0; type <= INT8_MAX; type++)
		if(al_sdp_has_speech_type(offer, type))
			offered |= 1U << packing((al_format_t){offer, type});
	for(al_str_t rest = answer->media[answer->audio].formats; rest.len > 0;) {
		al_format_t format = {answer, al_sdp_payload_type(al_str_word(&rest))};

		if(al_sdp_has_speech_type(answer, format.payload_type)
				&& (offered >> packing(format) & 1))
			return format;
	}
	return al_sdp_format(answer, -1);
}
