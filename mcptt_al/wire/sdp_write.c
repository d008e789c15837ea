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

/* We write these ourselves, for the formats that we keep. */
static bool describes_format(const al_sdp_line_t *line)
{
	return al_str_is(line->name, "rtpmap") || al_str_is(line->name, "fmtp")
		   || (al_str_is(line->name, "rtcp-fb")
				   && !al_str_starts(line->value, "*"));
}

/* RFC 3312 5. The other party would wait for a confirmation that never comes.
 */
static bool is_precondition(al_str_t name)
{
	return al_str_is(name, "curr") || al_str_is(name, "des")
		   || al_str_is(name, "conf");
}

static bool is_rtcp_bandwidth(const al_sdp_line_t *line)
{
	al_str_t rest = line->text;
	al_str_t name = al_str_trim(al_str_cut(&rest, ':'));

	return line->type == 'b'
		   && (al_str_is(name, "RS") || al_str_is(name, "RR"));
}

static bool describes_codec(const al_sdp_line_t *line)
{
	return line->type == 'b' || al_str_is(line->name, "ptime")
		   || al_str_is(line->name, "maxptime");
}

/* An answer that we make ourselves holds nothing of the other party's. */
static bool is_discreet(const al_sdp_plan_t *plan)
{
	return plan->discreet && !plan->codec_only;
}

static bool passes(const al_sdp_line_t *line, const al_sdp_plan_t *plan)
{
	al_direction_t direction;

	if(plan->codec_only && !describes_codec(line))
		return false;
	/* The parties' own transport may be protected by DTLS (RFC 5763). */
	if(is_discreet(plan))
		return !plan->relayed
			   && (names_transport(line->name) || al_str_is(line->name, "setup")
					   || al_str_is(line->name, "fingerprint"));
	if(line->type != 'a')
		return line->text.len > 0
			   && !(plan->relayed && is_rtcp_bandwidth(line));
	return line->name.len > 0 && !al_sdp_line_direction(line, &direction)
		   && !(plan->relayed && names_transport(line->name))
		   && !describes_format(line) && !is_precondition(line->name);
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
			al_sdp_write_needed(out, rest, *types, !plan->relayed);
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
	copy_lines(out, plan->content->stray_key, type_bit('a'), "a", plan);
}

static void write_declined(al_buf_t *out, const al_sdp_media_t *media)
{
	/* The grammar wants a format even in a declined section. */
	al_str_t formats = media->formats.len > 0 ? media->formats : AL_STR("0");

	al_buf_put(out, "m=");
	for(int i = 0; i < media->type.len; i++)
		al_buf_char(out, al_lower(media->type.s[i]));
	al_buf_put(out, " 0 ");
	al_buf_add(out, media->proto);
	while(formats.len > 0) {
		al_buf_char(out, ' ');
		al_buf_add(out, al_str_word(&formats));
	}
	al_buf_put(out, "\r\n");
}

static void add_format(al_buf_t *list, al_buf_t *attributes, al_format_t format,
		int payload_type)
{
	al_buf_printf(list, " %d", payload_type);
	al_sdp_write_speech(attributes, format, payload_type);
}

/* RFC 3264 6.1: the answerer may choose any format that is offered, so we list
 * none that we would refuse. */
static void write_formats(
		al_buf_t *list, al_buf_t *attributes, const al_sdp_plan_t *plan)
{
	const al_sdp_t *content = plan->content;
	al_format_t only = al_sdp_format(content, plan->only_payload_type);
	bool listed[INT8_MAX + 1] = {false};

	if(plan->agreed.sdp) {
		add_format(list, attributes, plan->agreed, plan->only_payload_type);
		return;
	}
	for(al_str_t rest = content->media[content->audio].formats; rest.len > 0;) {
		int type = al_sdp_payload_type(al_str_word(&rest));

		if(!al_sdp_has_speech_type(content, type) || listed[type]
				|| (plan->only_payload_type >= 0 && type != only.payload_type))
			continue;
		listed[type] = true;
		add_format(list, attributes, (al_format_t){content, type}, type);
	}
}

static void write_audio(al_buf_t *out, const al_sdp_plan_t *plan)
{
	const al_sdp_media_t *media = &plan->content->media[plan->content->audio];
	uint32_t present = types_in(media->lines);
	AL_BUF(formats, AL_SDP_MAX);

	al_buf_printf(out, "m=audio %d ", plan->audio.port);
	for(int i = 0; i < media->proto.len; i++)
		al_buf_char(out, (char)toupper((unsigned char)media->proto.s[i]));
	write_formats(out, &formats, plan);
	al_buf_put(out, "\r\ni=speech\r\n");
	/* RFC 3556 2: the relay passes no RTCP. */
	if(plan->relayed)
		al_buf_put(out, "b=RS:0\r\nb=RR:0\r\n");
	copy_lines(out, media->lines, present, "bk", plan);
	al_buf_add(out, al_buf_str(&formats));
	out->full |= formats.full;
	copy_lines(out, media->lines, present, "a", plan);
	al_buf_printf(out, "a=%s\r\n", al_direction_name(plan->direction));
}

static void write_floor(al_buf_t *out, const al_sdp_plan_t *plan)
{
	const al_floor_params_t *params = &plan->floor_params;
	AL_BUF(list, 128);

	al_buf_printf(out, "m=application %d udp MCPTT\r\n", plan->floor.port);
	if(plan->floor.port == 0)
		return;
	write_connection(out, &plan->floor);
	if(params->priority > 0)
		al_buf_printf(&list, ";mc_priority=%d", params->priority);
	if(params->implicit_request)
		al_buf_put(&list, ";mc_implicit_request");
	if(params->implicit_request && params->talker_ssrc)
		al_buf_printf(&list, ";mc_ssrc=%u", params->talker_ssrc);
	if(params->has_ssrc)
		al_buf_printf(&list, ";mc_floor_ssrc=%u", params->ssrc);
	if(list.len > 0)
		al_buf_printf(out, "a=fmtp:MCPTT %s\r\n", list.s + 1);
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
			write_declined(out, &layout->media[i]);
	}
	if(out->len - start > AL_SDP_MAX)
		out->full = true;
}
