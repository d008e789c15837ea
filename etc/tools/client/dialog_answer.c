/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The requests that we answer in a dialog. */

#include <string.h>

#include "dialog.h"
#include "protection.h"

static void stop_repeating(al_dialog_t *dialog)
{
	tmr_cancel(&dialog->repeat);
	dialog->unconfirmed = mem_deref(dialog->unconfirmed);
	dialog->answer = mem_deref(dialog->answer);
}

/* RFC 3261 13.3.1.4 */
static void repeat_answer(void *arg)
{
	al_dialog_t *dialog = arg;
	const struct sip_msg *invite = dialog->unconfirmed;
	struct sa to;

	if(tmr_jiffies() >= dialog->repeat_until) {
		stop_repeating(dialog);
		if(!dialog->end_cause)
			al_dialog_end(dialog, "no ACK came");
		else if(!dialog->request)
			al_dialog_bye(dialog);
		return;
	}
	sip_reply_addr(&to, invite, true);
	(void)sip_send(al_stack.sip, invite->sock, invite->tp, &to, dialog->answer);
	dialog->repeat_ms = MIN(2 * dialog->repeat_ms, SIP_T2);
	tmr_start(&dialog->repeat, dialog->repeat_ms, repeat_answer, dialog);
}

/* The 200 to an INVITE or UPDATE. */
static int agree(
		al_dialog_t *dialog, const struct sip_msg *request, bool with_sdp)
{
	bool invite = pl_strcmp(&request->met, "INVITE") == 0;
	const char *sdp = with_sdp ? dialog->sdp : "";
	int error;
	AL_BUF(headers, AL_HEADERS_SIZE);

	al_dialog_write_headers(&headers);
	al_timer_take_request(dialog, request, &headers);
	if(with_sdp)
		al_buf_put(&headers, "Content-Type: application/sdp\r\n");
	if(invite)
		stop_repeating(dialog);
	error = sip_treplyf(NULL, invite ? &dialog->answer : NULL, al_stack.sip,
			request, true, 200, "OK", "%sContent-Length: %zu\r\n\r\n%s",
			headers.s, strlen(sdp), sdp);
	if(error || !invite)
		return error;
	dialog->unconfirmed = mem_ref((void *)request);
	dialog->repeat_ms = SIP_T1;
	dialog->repeat_until = tmr_jiffies() + 64 * SIP_T1;
	tmr_start(&dialog->repeat, SIP_T1, repeat_answer, dialog);
	return 0;
}

int al_dialog_accept(
		al_dialog_t *dialog, const struct sip_msg *invite, al_err_t *err)
{
	int error = sip_dialog_accept(&dialog->sip, invite);

	if(!error)
		error = agree(dialog, invite, true);
	if(error)
		return al_fail(err, "cannot make the dialog: %s", strerror(error));
	dialog->origin = mem_ref((void *)invite);
	return 0;
}

static void on_ack(al_dialog_t *dialog, const struct sip_msg *ack)
{
	const struct sip_msg *invite = dialog->unconfirmed;
	bool first = invite == dialog->origin;
	bool has_answer;
	al_err_t err;

	if(!invite || ack->cseq.num != invite->cseq.num)
		return;
	has_answer = al_view(invite)->body.len == 0;
	stop_repeating(dialog);
	if(dialog->end_cause)
		al_dialog_bye(dialog);
	else if(has_answer && al_dialog_take_sdp(dialog, ack, &err) < 0)
		al_dialog_end(dialog, "the SDP in an ACK was unusable");
	else if(first && dialog->events->confirmed)
		dialog->events->confirmed(dialog->arg);
}

static void on_refresh(
		al_dialog_t *dialog, const struct sip_msg *request, bool invite)
{
	bool has_offer = al_view(request)->body.len > 0;
	al_err_t err;

	if(dialog->end_cause) {
		al_reply(request, 481, "Call/Transaction Does Not Exist", "");
	} else if(has_offer && al_dialog_take_sdp(dialog, request, &err) < 0) {
		al_refuse(request, 488, "Not Acceptable Here", err.text);
	} else {
		(void)sip_dialog_update(dialog->sip, request);
		(void)agree(dialog, request, invite || has_offer);
	}
}

/* 11.1.6.2.2.4 */
static void on_info(al_dialog_t *dialog, const struct sip_msg *request)
{
	al_str_t package =
			al_header_get(&al_view(request)->headers, "Info-Package");
	al_body_t body;
	al_err_t err;

	if(package.s && !al_str_is(al_value_head(package), "g.3gpp.mcptt-info")) {
		al_reply(request, 469, "Bad Info Package",
				"Recv-Info: g.3gpp.mcptt-info\r\n");
	} else if(al_view_body(request, &body, &err) < 0) {
		al_refuse(request, 400, "Bad Request", err.text);
	} else if(!al_refuse_unprotected(request, &body)) {
		al_reply(request, 200, "OK", "");
		if(body.info.seen.reason)
			dialog->events->told(body.info.reason, dialog->arg);
	}
}

static void on_bye(al_dialog_t *dialog, const struct sip_msg *request)
{
	al_body_t body;
	al_err_t err;

	al_media_stop(dialog->media);
	al_reply(request, 200, "OK", "");
	if(al_view_body(request, &body, &err) == 0 && body.info.reason)
		dialog->events->ended(al_reason_name(body.info.reason), dialog->arg);
	else
		dialog->events->ended(
				dialog->end_cause ? dialog->end_cause : AL_RELEASED,
				dialog->arg);
}

void al_dialog_request(al_dialog_t *dialog, const struct sip_msg *request)
{
	al_str_t method = al_slice(request->met);

	if(al_str_is(method, "ACK"))
		on_ack(dialog, request);
	else if(al_str_is(method, "CANCEL"))
		al_reply(request, 481, "Call/Transaction Does Not Exist", "");
	else if(!sip_dialog_rseq_valid(dialog->sip, request))
		al_reply(request, 500, "Request Out Of Order", "");
	else if(al_str_is(method, "BYE"))
		on_bye(dialog, request);
	else if(al_str_is(method, "INVITE") || al_str_is(method, "UPDATE"))
		on_refresh(dialog, request, al_str_is(method, "INVITE"));
	else if(al_str_is(method, "INFO"))
		on_info(dialog, request);
	else if(al_str_is(method, "OPTIONS"))
		al_reply(request, 200, "OK", AL_ALLOW);
	else
		al_reply(request, 405, "Method Not Allowed", AL_ALLOW);
}
