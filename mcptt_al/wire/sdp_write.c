/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes a description in the order of RFC 4566 5, whatever order came in. */

#include <ctype.h>

#include "sdp.h"

#include "sdp_line.h"
#include "sdp_needed.h"

/* These name a transport, as does every attribute that starts with "ice-". */
static const char *const transport_attributes[] = {"candidate",
		"remote-candidates", "end-of-candidates", "rtcp", "rtcp-mux",
		"rtcp-mux-only", "altc", "group", "bundle-only", "source-filter",
		/* Capability negotiation: RFC 5939, RFC 6871 and RFC 7006. */
		"csup", "creq", "acap", "tcap", "pcfg", "acfg", "rmcap", "omcap",
		"mfcap", "mscap", "lcfg", "sescap", "bcap", "ccap", "icap"};

static bool names_transport(al_str_t name)
{
	for(int i = 0; i < AL_COUNT(transport_attributes); i++) {
		if(al_str_is(name, transport_attributes[i]))
			return true;
	}
	return al_str_starts(name, "ice-");
}

/* Returns the only payload type to keep, or -1 for all. */
static int kept_type(const al_sdp_plan_t *plan)
{
	if(plan->only_payload_type < 0)
		return -1;
	return al_sdp_has_speech_type(plan->content, plan->only_payload_type)
				   ? plan->only_payload_type
				   : plan->content->payload_type;
}

static bool describes_other_format(const al_sdp_line_t *line, int kept)
{
	al_str_t value = line->value;
	al_str_t format = al_str_word(&value);

	if(al_str_is(line->name, "rtcp-fb") && al_str_is(format, "*"))
		return false;
	return (al_str_is(line->name, "rtpmap") || al_str_is(line->name, "fmtp")
				   || al_str_is(line->name, "rtcp-fb"))
		   && al_sdp_payload_type(format) != kept;
}

static bool describes_codec(const al_sdp_line_t *line)
{
	return line->type == 'b'
		   || (line->type == 'a'
				   && (al_str_is(line->name, "rtpmap")
						   || al_str_is(line->name, "fmtp")
						   || al_str_is(line->name, "ptime")
						   || al_str_is(line->name, "maxptime")));
}

/* An answer that we make ourselves holds nothing of the other party's. */
static bool is_discreet(const al_sdp_plan_t *plan)
{
	return plan->discreet && !plan->codec_only;
}

static bool passes(const al_sdp_line_t *line, const al_sdp_plan_t *plan)
{
	al_direction_t direction;
	int kept;

	if(plan->codec_only && !describes_codec(line))
		return false;
	/* The parties' own transport may be protected by DTLS (RFC 5763). */
	if(is_discreet(plan))
		return !plan->relayed
			   && (names_transport(line->name) || al_str_is(line->name, "setup")
					   || al_str_is(line->name, "fingerprint"));
	if(line->type != 'a')
		return line->text.len > 0;
	kept = kept_type(plan);
	return line->name.len > 0 && !al_sdp_line_direction(line, &direction)
		   && !(plan->relayed && names_transport(line->name))
		   && !(kept >= 0 && describes_other_format(line, kept));
}

static void write_line(al_buf_t *out, const al_sdp_line_t *line)
{
	al_buf_char(out, line->type);
	al_buf_char(out, '=');
	if(line->type != 'a') {
		al_buf_add(out, line->text);
	} else {
		al_buf_add(out, line->name);
		if(line->value.len > 0)
			al_buf_char(out, ':');
		al_buf_add(out, line->value);
	}
	al_buf_put(out, "\r\n");
}

static uint32_t type_bit(char type)
{
	return type >= 'a' && type <= 'z' ? 1U << (type - 'a') : 0;
}

static uint32_t types_in(al_str_t lines)
{
	uint32_t types = 0;
	al_sdp_line_t line;

	while(al_sdp_line_next(&lines, &line))
		types |= type_bit(line.type);
	return types;
}

/* Copies the lines of these types, one type after another. `present` spares a
 * pass for each type that `lines` lacks. */
static void copy_lines(al_buf_t *out, al_str_t lines, uint32_t present,
		const char *types, const al_sdp_plan_t *plan)
{
	for(; *types; types++) {
		bool single = al_str_find(AL_STR("iuk"), *types) >= 0;
		al_str_t rest = present & type_bit(*types) ? lines : AL_STR_NONE;
		al_sdp_line_t line;

		if(is_discreet(plan))
			al_sdp_write_needed(out, rest, *types);
		while(al_sdp_line_next(&rest, &line)) {
			if(line.type != *types || !passes(&line, plan))
				continue;
			write_line(out, &line);
			if(single)
				break;
		}
	}
}

static void write_connection(al_buf_t *out, const al_endpoint_t *endpoint)
{
	al_buf_put(out, endpoint->family == 6 ? "c=IN IP6 " : "c=IN IP4 ");
	al_endpoint_write_ip(out, endpoint);
	al_buf_put(out, "\r\n");
}

static void write_session(al_buf_t *out, const al_sdp_plan_t *plan)
{
	al_str_t lines = plan->content->session_lines;
	uint32_t present = types_in(lines);

	/* RFC 3264 5 and 8: the numbers fit 63 bits, and only the version may ever
	 * change. So the origin cannot be the audio address, which can move. */
	al_buf_put(out, "v=0\r\no=- ");
	al_buf_number(out, plan->session_id & INT64_MAX);
	al_buf_char(out, ' ');
	al_buf_number(out, plan->version & INT64_MAX);
	al_buf_put(out, " IN IP4 127.0.0.1\r\ns=-\r\n");
	copy_lines(out, lines, present, "iuep", plan);
	write_connection(out, &plan->audio);
	copy_lines(out, lines, present, "b", plan);
	al_buf_put(out, "t=0 0\r\n");
	copy_lines(out, lines, present, "ka", plan);
}

static void write_media_line(
		al_buf_t *out, const al_sdp_media_t *media, uint16_t port, int only)
{
	al_str_t formats = media->formats;

	al_buf_put(out, "m=");
	for(int i = 0; i < media->type.len; i++)
		al_buf_char(out, al_lower(media->type.s[i]));
	al_buf_char(out, ' ');
	al_buf_number(out, port);
	al_buf_char(out, ' ');
	al_buf_add(out, media->proto);
	if(only >= 0 || formats.len == 0) {
		/* The grammar wants a format even in a declined section. */
		al_buf_char(out, ' ');
		al_buf_number(out, only >= 0 ? (uint64_t)only : 0);
	}
	while(only < 0 && formats.len > 0) {
		al_buf_char(out, ' ');
		al_buf_add(out, al_str_word(&formats));
	}
	al_buf_put(out, "\r\n");
}

/* Writes the m= line with the AMR-WB formats alone, each once, and what
 * describes them. */
static void write_speech_only(al_buf_t *out, const al_sdp_plan_t *plan)
{
	const al_sdp_media_t *media = &plan->content->media[plan->content->audio];
	bool listed[INT8_MAX + 1] = {false};
	int kept = kept_type(plan);
	AL_BUF(formats, AL_SDP_MAX);

	al_buf_printf(out, "m=audio %d ", plan->audio.port);
	for(int i = 0; i < media->proto.len; i++)
		al_buf_char(out, (char)toupper((unsigned char)media->proto.s[i]));
	for(al_str_t rest = media->formats; rest.len > 0;) {
		int type = al_sdp_payload_type(al_str_word(&rest));

		if(!al_sdp_has_speech_type(plan->content, type) || listed[type]
				|| (kept >= 0 && type != kept))
			continue;
		listed[type] = true;
		al_buf_printf(out, " %d", type);
		al_sdp_write_speech(&formats, media->lines, type);
	}
	al_buf_put(out, "\r\ni=speech\r\n");
	al_sdp_write_needed(out, media->lines, 'b');
	al_buf_add(out, al_buf_str(&formats));
	out->full |= formats.full;
}

static void write_audio(al_buf_t *out, const al_sdp_plan_t *plan)
{
	const al_sdp_media_t *media = &plan->content->media[plan->content->audio];

	if(is_discreet(plan)) {
		write_speech_only(out, plan);
	} else {
		write_media_line(out, media, plan->audio.port, kept_type(plan));
		al_buf_put(out, "i=speech\r\n");
	}
	copy_lines(out, media->lines, types_in(media->lines),
			is_discreet(plan) ? "a" : "bka", plan);
	al_buf_put(out, "a=");
	al_buf_put(out, al_direction_name(plan->direction));
	al_buf_put(out, "\r\n");
}

static void write_floor(al_buf_t *out, const al_sdp_plan_t *plan)
{
	const al_floor_params_t *params = &plan->floor_params;

	al_buf_put(out, "m=application ");
	al_buf_number(out, plan->floor.port);
	al_buf_put(out, " udp MCPTT\r\n");
	if(plan->floor.port == 0)
		return;
	write_connection(out, &plan->floor);
	if(params->priority == 0 && !params->implicit_request)
		return;
	al_buf_put(out, "a=fmtp:MCPTT ");
	if(params->priority > 0) {
		al_buf_put(out, "mc_priority=");
		al_buf_number(out, params->priority);
	}
	if(params->priority > 0 && params->implicit_request)
		al_buf_char(out, ';');
	if(params->implicit_request)
		al_buf_put(out, "mc_implicit_request");
	al_buf_put(out, "\r\n");
}

void al_sdp_write(al_buf_t *out, const al_sdp_plan_t *plan)
{
	const al_sdp_t *layout = plan->layout;
	bool has_audio = plan->content->audio >= 0;
	int start = out->len;

	write_session(out, plan);
	if(!layout && has_audio)
		write_audio(out, plan);
	if(!layout && plan->floor.port > 0)
		write_floor(out, plan);
	for(int i = 0; layout && i < layout->count; i++) {
		if(i == layout->audio && has_audio)
			write_audio(out, plan);
		else if(i == layout->floor)
			write_floor(out, plan);
		else
			write_media_line(out, &layout->media[i], 0, -1);
	}
	if(out->len - start > AL_SDP_MAX)
		out->full = true;
}
