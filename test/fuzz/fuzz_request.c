/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Whole requests: headers, multipart bodies, INVITE, REFER and the access token
 * of a REGISTER or PUBLISH. */

#include "fuzz.h"

#include "fsm/session_timer.h"
#include "request/request.h"
#include "request/service_auth.h"

#define SPACE (4 * AL_BODY_MAX)

static void check_headers(const al_message_t *message)
{
	al_identities_t identities;
	al_session_timer_t timer;
	al_address_t contact;
	al_err_t err = {0};
	AL_BUF(routes, AL_ROUTE_SET_MAX);
	AL_BUF(out, SPACE);

	if(al_fuzz_accepted(al_message_contact(message, &contact, &err), &err))
		assert(al_fuzz_is_printable(contact.uri));
	if(al_fuzz_accepted(al_message_routes(message, &routes, &err), &err))
		assert(al_fuzz_is_printable(al_buf_str(&routes)));
	if(al_fuzz_accepted(al_request_asserted(message, &identities, &err), &err))
		for(int i = 0; i < identities.count; i++)
			al_fuzz_check_id(&identities.item[i]);
	al_buf_quoted(&out, al_message_warning(message));
	al_message_copy(message, "Warning", &out);
	if(al_fuzz_accepted(al_session_timer_check(message, &err), &err)
			&& al_session_timer_accept(message, 1800, 90, &timer)) {
		assert(timer.interval == 0 || timer.interval >= 90);
		assert(al_session_timer_lifetime(&timer) >= 0);
		al_session_timer_write_answer(message, &timer, &out);
	}
	timer = al_session_timer_agreed(message, 90);
	assert(timer.interval == 0 || timer.interval >= 90);
	assert(al_str_stray_control(al_buf_str(&out)) < 0);
	al_request_unsupported(message, &out);
}

static void check_parts(const al_message_t *message)
{
	al_err_t err = {0};
	al_parts_t parts;
	al_parts_t again;
	al_str_t type;
	AL_BUF(header, SPACE);
	AL_BUF(body, SPACE);

	if(!al_fuzz_accepted(al_message_parts(message, &parts, &err), &err))
		return;
	for(int i = 0; i < parts.count; i++)
		assert(al_fuzz_is_inside(parts.item[i].data, message->body));
	al_parts_write(&parts, &header, &body);
	if(parts.count < 2 || body.len > AL_BODY_MAX)
		return;
	type = al_buf_str(&header);
	al_str_cut(&type, ':');
	assert(al_parts_read(al_str_trim(type), al_buf_str(&body), &again, &err)
			== 0);
	assert(again.count == parts.count);
	for(int i = 0; i < parts.count; i++) {
		assert(again.item[i].kind == parts.item[i].kind);
		assert(al_str_eq(again.item[i].data, parts.item[i].data));
	}
}

static void check_request(const al_message_t *message)
{
	static al_request_t request;
	const al_body_t *body = &request.body;

	memset(&request, 0, sizeof(request));
	al_request_read(message, &request);
	if(!al_fuzz_accepted(request.defect ? -1 : 0, &request.err))
		return;
	if(body->info.session_type == AL_SESSION_AMBIENT)
		assert(request.subject == AL_SUBJECT_AMBIENT);
	al_fuzz_check_id(&body->info.request_uri);
	al_fuzz_check_id(&body->info.calling_user_id);
	if(body->list.count > 0)
		al_fuzz_check_id(&body->list.entry[0]);
	if(body->sdp_text.len > 0
			&& al_fuzz_accepted(
					al_body_check_speech(body, AL_RECVONLY, &request.err),
					&request.err))
		assert(al_body_audio(body)->direction & AL_RECVONLY);
}

static void check_authorisation(const al_message_t *message)
{
	char token[256];
	al_service_auth_t auth = {.token = al_buf(token, sizeof(token))};
	al_err_t err = {0};
	int64_t seconds = al_register_seconds(message);

	assert(seconds >= 0 && seconds <= UINT32_MAX);
	assert(al_service_auth_upload(message, true).len <= message->body.len);
	if(al_publish_is_settings(message)
			&& al_fuzz_accepted(
					al_publish_seconds(message, &seconds, &err), &err))
		assert(seconds >= 0 && seconds <= UINT32_MAX);
	if(al_fuzz_accepted(
			   al_service_auth_read(message,
					   al_register_is_third_party(message), &auth, &err),
			   &err))
		assert(!auth.token.full);
}

void al_fuzz(al_str_t input)
{
	const al_message_t *message = al_fuzz_message(input);

	check_headers(message);
	check_parts(message);
	if(al_message_is(message, "REGISTER") || al_message_is(message, "PUBLISH"))
		check_authorisation(message);
	else
		check_request(message);
}
