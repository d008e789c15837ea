/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "body.h"

void al_body_clear(al_body_t *body)
{
	memset(&body->info, 0, sizeof(body->info));
	body->protection = (al_protection_t){0};
	body->has_subject = false;
	body->list.count = 0;
	body->sdp_text = AL_STR_NONE;
	body->location = AL_STR_NONE;
	body->sdp.count = 0;
	body->sdp.audio = -1;
	body->sdp.floor = -1;
}

static int add_sdp(al_body_t *body, al_str_t text, al_err_t *err)
{
	if(body->sdp_text.len > 0) {
		if(!al_str_eq(al_str_trim(body->sdp_text), al_str_trim(text)))
			return al_fail(err, "two SDP bodies that disagree");
		return 0;
	}
	if(al_sdp_read(text, &body->sdp, err) < 0)
		return -1;
	body->sdp_text = text;
	return 0;
}

static int add_xml(al_body_t *body, al_part_t part, al_err_t *err)
{
	AL_BUF(plain, AL_BODY_MAX + 1);

	if(al_part_open(&part, &body->protection, &plain, err) < 0)
		return -1;
	return part.kind == AL_PART_INFO
				   ? al_info_read(part.data, &body->info, err)
				   : al_list_read(part.data, &body->list, err);
}

static int add_info(al_body_t *body, al_part_t part, al_err_t *err)
{
	int result = add_xml(body, part, err);
	al_err_t unused;

	body->has_subject =
			result == 0
			|| al_info_read_subject(part.data, &body->info, &unused) == 0;
	return result;
}

static int add_part(al_body_t *body, const al_part_t *part, al_err_t *err)
{
	if(part->kind == AL_PART_OTHER)
		return 0;
	if(part->kind == AL_PART_INFO)
		return add_info(body, *part, err);
	return part->kind == AL_PART_SDP ? add_sdp(body, part->data, err)
									 : add_xml(body, *part, err);
}

int al_body_add(al_body_t *body, const al_parts_t *parts, al_part_kind_t kind,
		al_err_t *err)
{
	if(body->location.len == 0)
		body->location = al_parts_location(parts);
	for(int i = 0; i < parts->count; i++)
		if(parts->item[i].kind == kind
				&& add_part(body, &parts->item[i], err) < 0)
			return -1;
	return 0;
}

int al_body_read(const al_message_t *message, al_part_kind_t kind,
		al_body_t *body, al_err_t *err)
{
	al_parts_t parts;

	al_body_clear(body);
	if(al_message_parts(message, &parts, err) < 0)
		return -1;
	return al_body_add(body, &parts, kind, err);
}

const al_sdp_media_t *al_body_audio(const al_body_t *body)
{
	return &body->sdp.media[body->sdp.audio];
}

int al_body_check_speech(
		const al_body_t *body, al_direction_t wanted, al_err_t *err)
{
	const al_sdp_media_t *audio;

	if(body->sdp_text.len == 0)
		return al_fail(err, "no SDP");
	if(body->sdp.audio < 0)
		return al_fail(err, "the SDP has no AMR-WB audio");
	audio = al_body_audio(body);
	if(!al_endpoint_usable(&audio->endpoint))
		return al_fail(err, "the audio address is not a unicast IP address");
	if((audio->direction & wanted) != wanted)
		return al_fail(err, "audio is %s, and this party's must be %s",
				al_direction_name(audio->direction), al_direction_name(wanted));
	return 0;
}
