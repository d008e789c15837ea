/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A dialog's life, and the requests that we send in it. */

#include <string.h>

#include "dialog.h"
#include "options.h"
#include "protection.h"

static struct list dialogs;

static void send_invite(al_dialog_t *dialog);

static void destroy(void *arg)
{
	al_dialog_t *dialog = arg;

	list_unlink(&dialog->entry);
	tmr_cancel(&dialog->repeat);
	tmr_cancel(&dialog->refresh);
	tmr_cancel(&dialog->expiry);
	mem_deref(dialog->invite);
	mem_deref(dialog->request);
	mem_deref(dialog->invite_headers);
	mem_deref(dialog->invite_body);
	mem_deref(dialog->unconfirmed);
	mem_deref(dialog->answer);
	mem_deref(dialog->origin);
	mem_deref(dialog->sip);
	mem_deref(dialog->media);
	explicit_bzero(&dialog->stream, sizeof(dialog->stream));
}

al_dialog_t *al_dialog_new(
		const al_dialog_events_t *events, void *arg, al_err_t *err)
{
	al_dialog_t *dialog = al_object_new(sizeof(*dialog), destroy);

	dialog->events = events;
	dialog->arg = arg;
	dialog->interval = al_options.session_expires;
	dialog->media = al_media_new(err);
	list_append(&dialogs, &dialog->entry, dialog);
	return dialog->media ? dialog : mem_deref(dialog);
}

int al_dialog_describe(
		al_dialog_t *dialog, const al_description_t *description, al_err_t *err)
{
	al_buf_t sdp = al_buf(dialog->sdp, sizeof(dialog->sdp));

	dialog->stream = *description->stream;
	/* The opposite of ours. An idle session, which is sendrecv, needs none. */
	dialog->far_direction = description->direction ^ AL_SENDRECV;
	al_description_write(&sdp, dialog->media, description);
	return sdp.full ? al_fail(err, "our SDP is too large") : 0;
}

int al_dialog_take_sdp(
		al_dialog_t *dialog, const struct sip_msg *msg, al_err_t *err)
{
	al_body_t body;

	if(al_view_body(msg, &body, err) < 0
			|| al_description_confirm(
					   &body, dialog->far_direction, &dialog->stream, err)
					   < 0)
		return -1;
	al_media_aim(dialog->media, &body.sdp);
	return 0;
}

void al_dialog_write_headers(al_buf_t *headers)
{
	al_write_contact(headers);
	al_buf_put(headers, AL_ALLOW "Supported: timer, replaces\r\n"
								 "Recv-Info: g.3gpp.mcptt-info\r\n");
}

void al_dialog_acknowledge(al_dialog_t *dialog, const struct sip_msg *answer)
{
	(void)sip_drequestf(NULL, al_stack.sip, false, "ACK", dialog->sip,
			answer->cseq.num, NULL, NULL, NULL, NULL,
			"Content-Length: 0\r\n\r\n");
}

static void on_invite_answer(const struct sip_msg *answer, void *arg)
{
	al_dialog_t *dialog = arg;

	if(answer && answer->scode < 300
			&& sip_dialog_create(dialog->sip, answer) == 0) {
		dialog->origin = mem_ref((void *)answer);
		al_dialog_acknowledge(dialog, answer);
		al_timer_take_answer(dialog, answer);
	}
	if(dialog->end_cause && dialog->origin)
		al_dialog_bye(dialog);
	else if(dialog->end_cause)
		dialog->events->ended(dialog->end_cause, dialog->arg);
	else if(al_timer_raise(dialog, answer))
		send_invite(dialog);
	else
		dialog->events->answered(answer, dialog->arg);
}

static void send_invite(al_dialog_t *dialog)
{
	AL_BUF(headers, AL_HEADERS_SIZE);
	AL_BUF(body, AL_BODY_MAX);

	al_dialog_write_headers(&headers);
	al_write_preferences(&headers);
	al_buf_put(&headers,
			"Accept-Contact: *;" AL_MCPTT_TAG ";require;explicit\r\n"
			"Accept-Contact: *;" AL_ICSI_TAG ";require;explicit\r\n");
	al_timer_write(dialog, "", &headers);
	if(dialog->invite_headers && dialog->invite_body) {
		al_buf_put(&headers, dialog->invite_headers);
		al_buf_put(&body, dialog->invite_body);
	} else {
		body.full = true;
	}
	al_exchange_start(&dialog->invite, dialog->sip, "INVITE", &headers, &body,
			on_invite_answer, dialog);
}

void al_dialog_invite(al_dialog_t *dialog, const char *psi,
		const char *extra_headers, al_parts_t *parts)
{
	AL_BUF(headers, AL_HEADERS_SIZE);
	AL_BUF(body, AL_BODY_MAX);

	parts->item[parts->count++] =
			(al_part_t){.kind = AL_PART_SDP, .data = al_str(dialog->sdp)};
	al_buf_put(&headers, extra_headers);
	al_write_body(parts, &headers, &body);
	if(!headers.full && !body.full) {
		(void)str_dup(&dialog->invite_headers, headers.s);
		(void)str_dup(&dialog->invite_body, body.s);
	}
	dialog->sip = al_stack_address(psi, psi);
	send_invite(dialog);
}

static void on_bye_answer(const struct sip_msg *answer, void *arg)
{
	al_dialog_t *dialog = arg;

	(void)answer;
	dialog->events->ended(dialog->end_cause, dialog->arg);
}

void al_dialog_bye(al_dialog_t *dialog)
{
	AL_BUF(headers, 1);

	tmr_cancel(&dialog->refresh);
	tmr_cancel(&dialog->expiry);
	al_exchange_start(&dialog->request, dialog->sip, "BYE", &headers, NULL,
			on_bye_answer, dialog);
}

void al_dialog_end(al_dialog_t *dialog, const char *cause)
{
	if(dialog->end_cause)
		return;
	dialog->end_cause = cause;
	al_media_stop(dialog->media);
	if(dialog->invite)
		al_exchange_cancel(dialog->invite);
	/* RFC 3261 15: a BYE waits for the ACK of our 200. */
	else if(!dialog->unconfirmed)
		al_dialog_bye(dialog);
}

bool al_dialog_receive(const struct sip_msg *msg)
{
	for(const struct le *at = dialogs.head; at; at = at->next) {
		al_dialog_t *dialog = at->data;

		if(!dialog->origin || !sip_dialog_cmp(dialog->sip, msg))
			continue;
		if(msg->req)
			al_dialog_request(dialog, msg);
		else if(msg->scode / 100 == 2
				&& pl_strcmp(&msg->cseq.met, "INVITE") == 0)
			al_dialog_acknowledge(dialog, msg);
		return true;
	}
	return false;
}
