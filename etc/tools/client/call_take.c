/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Taking a call (11.1.6.2.1.2, 11.1.6.2.2.2). */

#include <string.h>

#include "call.h"
#include "output.h"
#include "protection.h"
#include "session.h"
#include "user.h"


typedef struct invitation
{
	const struct sip_msg *msg;
	al_body_t body;
	al_stream_t stream;
	bool talks;
	bool replaces;
} invitation_t;

static bool refuse(const invitation_t *invitation, uint16_t status,
		const char *phrase, const char *warning)
{
	al_refuse(invitation->msg, status, phrase, warning);
	return false;
}

static bool check_extensions(const invitation_t *invitation)
{
	al_values_t tags = al_values(&al_view(invitation->msg)->headers, "Require");
	al_str_t tag;
	AL_BUF(headers, AL_HEADERS_SIZE);

	while(al_values_next(&tags, &tag))
		if(!al_str_is(tag, "timer") && !al_str_is(tag, "replaces"))
			al_header_write(&headers, "Unsupported", tag);
	if(headers.len == 0 && !headers.full)
		return true;
	al_reply(invitation->msg, 420, "Bad Extension",
			headers.full ? "" : headers.s);
	return false;
}

static bool check_request(invitation_t *invitation)
{
	const al_info_t *info = &invitation->body.info;
	const al_headers_t *headers;
	al_str_t replaces;
	al_err_t err;

	if(al_view_body(invitation->msg, &invitation->body, &err) < 0)
		return refuse(invitation, 400, "Bad Request", err.text);
	if(al_refuse_unprotected(invitation->msg, &invitation->body))
		return false;
	if(info->session_type != AL_SESSION_AMBIENT || info->type == AL_TYPE_NONE)
		return refuse(invitation, 488, "Not Acceptable Here",
				"only ambient listening calls are taken");
	headers = &al_view(invitation->msg)->headers;
	/* RFC 5373 7. A proxy passes on a stranger's body, but not this header. */
	if(!al_str_is(al_value_head(al_header_get(headers, "Priv-Answer-Mode")),
			   "Auto"))
		return refuse(
				invitation, 403, "Forbidden", "no Priv-Answer-Mode: Auto");
	if(info->calling_user_id.len == 0)
		return refuse(
				invitation, 400, "Bad Request", "no mcptt-calling-user-id");
	invitation->talks = info->type == AL_TYPE_REMOTE_INIT;
	replaces = al_header_get(headers, "Replaces");
	invitation->replaces = replaces.s != NULL;
	if(replaces.s && !al_session_is_named(replaces))
		return refuse(invitation, 481, "Call/Transaction Does Not Exist",
				"Replaces names no session");
	if(!al_course_takes_calls() || al_call_in_role(invitation->talks)
			|| (replaces.s && !al_session_idle())) {
		al_reply(invitation->msg, 486, "Busy Here", "");
		return false;
	}
	if(al_description_choose(&invitation->body,
			   invitation->talks ? AL_RECVONLY : AL_SENDONLY,
			   &invitation->stream, &err)
			< 0)
		return refuse(invitation, 488, "Not Acceptable Here", err.text);
	return true;
}

static bool check_security(invitation_t *invitation)
{
	const al_body_t *body = &invitation->body;
	al_str_t mikey = al_description_mikey(&body->sdp);
	al_call_key_t key;
	al_err_t err;

	if(mikey.len == 0 && !al_description_secure(&body->sdp))
		return !al_user.keys
			   || refuse(invitation, 488, "Not Acceptable Here",
					   "end-to-end security is required");
	if(!al_user.keys) {
		al_fail(&err, "we have no key material");
	} else if(mikey.len == 0) {
		al_fail(&err, "SRTP is offered without MIKEY");
	} else if(al_keys_accept(al_user.keys, mikey,
					  al_id_str(&body->info.calling_user_id), time(NULL), &key,
					  &err)
			  == 0) {
		al_call_secure(&invitation->stream, body->info.type, &key);
		explicit_bzero(&key, sizeof(key));
		return true;
	}
	al_trace("keys refused %s", err.text);
	return refuse(invitation, 488, "Not Acceptable Here", WARNING_136);
}

static void accept_call(const invitation_t *invitation)
{
	const al_body_t *body = &invitation->body;
	al_call_t *call =
			al_call_new(body->info.type, false, &body->info.calling_user_id);
	al_description_t answer = {.stream = &invitation->stream,
			.direction = call->talks ? AL_SENDONLY : AL_RECVONLY,
			.offer = &body->sdp};
	al_err_t err;

	call->stream = invitation->stream;
	call->dialog = al_dialog_new(&al_call_events, call, &err);
	if(!call->dialog || al_dialog_describe(call->dialog, &answer, &err) < 0
			|| al_dialog_accept(call->dialog, invitation->msg, &err) < 0) {
		refuse(invitation, 500, "Server Internal Error", err.text);
		mem_deref(call);
		return;
	}
	if(invitation->replaces)
		al_session_mark_replaced();
	al_media_aim(call->dialog->media, &body->sdp);
	al_call_read_capabilities(call, invitation->msg);
	al_call_establish(call, call->dialog->media);
}

void al_call_take(const struct sip_msg *invite)
{
	invitation_t invitation = {.msg = invite};

	if(check_extensions(&invitation) && check_request(&invitation)
			&& check_security(&invitation))
		accept_call(&invitation);
	explicit_bzero(&invitation.stream, sizeof(invitation.stream));
}
