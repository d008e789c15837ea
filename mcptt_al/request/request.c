/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "request.h"

#include "../crypto/signature.h"

#define MAX_FORWARDS_DEFAULT 70

static const char *const supported_options[] = {"timer", "tdialog",
		"norefersub", "multiple-refer", "recipient-list-invite"};

static bool mentions_ambient(al_str_t text)
{
	return al_str_contains(text, "ambient-listening");
}

/* A body that we cannot read may still be read by a client. It is let go only
 * when its type shows that it cannot hold a part of this kind. */
static bool may_hide(const al_message_t *message, al_part_kind_t kind)
{
	al_values_t types = al_values(&message->headers, "Content-Type");
	al_str_t type;

	if(message->headers_cut || message->surplus
			|| mentions_ambient(message->body))
		return true;
	while(al_values_next(&types, &type)) {
		al_str_t rest = type;

		if(al_part_kind(type) == kind
				|| al_str_is(al_str_trim(al_str_cut(&rest, '/')), "multipart"))
			return true;
	}
	return false;
}

/* Kamailio would relay those bytes too, and over TCP make them the body. */
static int refuse_surplus(al_request_t *request)
{
	request->subject = AL_SUBJECT_AMBIENT;
	return al_fail(&request->err, "the body is longer than its Content-Length");
}

static int read_subject(al_request_t *request, al_parts_t *parts)
{
	const al_message_t *message = request->message;
	const al_info_t *info = &request->body.info;
	int result = al_message_parts(message, parts, &request->err);

	if(result == 0) {
		/* A failure is noted in the body. Whose request it is must still be
		 * found, for we refuse only our own. */
		(void)al_parts_verify(parts, &request->body.protection);
		result =
				al_body_add(&request->body, parts, AL_PART_INFO, &request->err);
	}
	if(result < 0 && !request->body.has_subject) {
		if(may_hide(message, AL_PART_INFO))
			request->subject = AL_SUBJECT_AMBIENT;
		return -1;
	}
	if(info->session_type == AL_SESSION_AMBIENT || info->has_type) {
		request->subject = AL_SUBJECT_AMBIENT;
		return result;
	}
	if(message->surplus)
		return refuse_surplus(request);
	if(mentions_ambient(message->body)) {
		request->subject = AL_SUBJECT_AMBIENT;
		return al_fail(&request->err,
				"ambient listening is named in a body that is not mcptt-info");
	}
	if(info->session_type == AL_SESSION_OTHER)
		request->subject = AL_SUBJECT_OTHER;
	return result;
}

static int check_ambient(const al_info_t *info, al_err_t *err)
{
	if(info->session_type != AL_SESSION_AMBIENT)
		return al_fail(err, "ambient-listening-type needs the session-type "
							"ambient-listening");
	if(info->type == AL_TYPE_NONE)
		return al_fail(err, "ambient-listening-type is %s",
				info->has_type ? "neither remote-init nor local-init"
							   : "missing");
	return 0;
}

static int check_dialog_text(const char *name, al_str_t text, al_err_t *err)
{
	if(text.len == 0)
		return al_fail(err, "no %s", name);
	if(text.len > AL_TARGET_MAX)
		return al_fail(err, "the %s is longer than the limit of %d bytes", name,
				AL_TARGET_MAX);
	for(int i = 0; i < text.len; i++)
		if(text.s[i] <= ' ' || text.s[i] > '~')
			return al_fail(err, "the %s is not printable ASCII", name);
	return 0;
}

static int read_max_forwards(al_request_t *request)
{
	al_str_t hops = al_header_get(&request->message->headers, "Max-Forwards");
	uint64_t max_forwards = MAX_FORWARDS_DEFAULT;

	if(hops.s && !al_str_number(hops, &max_forwards))
		return al_fail(&request->err, "Max-Forwards is not a number");
	request->max_forwards = max_forwards > MAX_FORWARDS_DEFAULT
									? MAX_FORWARDS_DEFAULT
									: (int)max_forwards;
	return 0;
}

static int read_headers(al_request_t *request)
{
	const al_message_t *message = request->message;
	al_err_t *err = &request->err;
	AL_BUF(routes, AL_ROUTE_SET_MAX + 1);

	if(check_dialog_text("Call-ID", message->call_id, err) < 0
			|| check_dialog_text("From tag", message->from_tag, err) < 0
			|| check_dialog_text("From URI", message->from_uri, err) < 0
			|| check_dialog_text("To URI", message->to_uri, err) < 0
			|| al_message_contact(message, &request->contact, err) < 0
			|| al_message_routes(message, &routes, err) < 0)
		return -1;
	request->isfocus =
			al_param_get(request->contact.params, "isfocus", NULL)
			|| al_param_get(request->contact.parts.params, "isfocus", NULL);
	return read_max_forwards(request);
}

static int read_refer(al_request_t *request)
{
	const al_message_t *message = request->message;
	const al_info_t *info = &request->body.info;
	int result = al_refer_read(
			message, &request->refer, &request->body, &request->err);

	if(info->session_type == AL_SESSION_AMBIENT || info->has_type
			|| mentions_ambient(message->body)
			|| ((request->refer.unread || message->headers_cut)
					&& may_hide(message, AL_PART_LIST)))
		request->subject = AL_SUBJECT_AMBIENT;
	else if(info->session_type == AL_SESSION_OTHER)
		request->subject = AL_SUBJECT_OTHER;
	if(message->surplus)
		return refuse_surplus(request);
	if(result < 0
			|| (info->session_type == AL_SESSION_AMBIENT
					&& check_ambient(info, &request->err) < 0))
		return -1;
	return read_max_forwards(request);
}

static int read_all(al_request_t *request)
{
	al_body_t *body = &request->body;
	al_err_t *err = &request->err;
	al_parts_t parts;

	if(al_message_is(request->message, "REFER"))
		return read_refer(request);
	if(read_subject(request, &parts) < 0
			|| al_body_add(body, &parts, AL_PART_LIST, err) < 0)
		return -1;
	/* Of another kind of call, only the parties concern us. */
	if(request->subject == AL_SUBJECT_OTHER)
		return 0;
	if(al_body_add(body, &parts, AL_PART_SDP, err) < 0)
		return -1;
	if(request->subject == AL_SUBJECT_AMBIENT
			&& check_ambient(&body->info, err) < 0)
		return -1;
	return read_headers(request);
}

bool al_request_may_be_mcptt(const al_message_t *message)
{
	return may_hide(message,
			al_message_is(message, "REFER") ? AL_PART_LIST : AL_PART_INFO);
}

void al_request_read(const al_message_t *message, al_request_t *request)
{
	al_request_open(message, &(al_protection_t){0}, request);
}

void al_request_open(const al_message_t *message,
		const al_protection_t *protection, al_request_t *request)
{
	request->message = message;
	request->subject = AL_SUBJECT_NONE;
	request->defect = AL_DEFECT_NONE;
	request->isfocus = false;
	request->refer.released = AL_STR_NONE;
	request->refer.dialog = (al_target_dialog_t){0};
	al_body_clear(&request->body);
	request->body.protection = *protection;
	if(read_all(request) < 0)
		request->defect = message->body.len > AL_BODY_MAX ? AL_DEFECT_TOO_LARGE
														  : AL_DEFECT_MALFORMED;
}

int al_request_asserted(
		const al_message_t *message, al_identities_t *identities, al_err_t *err)
{
	al_values_t values = al_values(&message->headers, "P-Asserted-Identity");
	al_address_t address;
	al_str_t value;
	al_err_t cause;

	identities->count = 0;
	while(al_values_next(&values, &value)) {
		if(identities->count == AL_IDENTITIES_MAX)
			return al_fail(err,
					"P-Asserted-Identity: more than the limit of %d",
					AL_IDENTITIES_MAX);
		if(al_address_read(value, &address, &cause) < 0
				|| al_id_read(address.uri, &identities->item[identities->count],
						   &cause)
						   < 0)
			return al_fail(err, "P-Asserted-Identity: %s", cause.text);
		identities->count++;
	}
	return 0;
}

void al_request_unsupported(const al_message_t *message, al_buf_t *tags)
{
	al_values_t values = al_values(&message->headers, "Require");
	al_str_t tag;

	while(al_values_next(&values, &tag)) {
		bool supported = false;

		for(int i = 0; i < AL_COUNT(supported_options); i++)
			supported = supported || al_str_is(tag, supported_options[i]);
		if(supported)
			continue;
		if(tags->len > 0)
			al_buf_put(tags, ", ");
		al_buf_add(tags, tag);
	}
}
