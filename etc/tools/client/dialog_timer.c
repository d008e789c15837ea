/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The session timer (RFC 4028). */

#include "dialog.h"

#define EXPIRY_MARGIN_MS 32000
#define RETRY_MS 5000

static void send_refresh(void *arg);

static void on_expiry(void *arg)
{
	al_dialog_end(arg, "the session timer expired");
}

static void restart(al_dialog_t *dialog, unsigned seconds, bool we_refresh)
{
	uint64_t interval = seconds * 1000ULL;

	tmr_cancel(&dialog->refresh);
	tmr_cancel(&dialog->expiry);
	if(!seconds)
		return;
	dialog->interval = seconds;
	if(we_refresh)
		tmr_start(&dialog->refresh, interval / 2, send_refresh, dialog);
	else
		interval -= MIN(EXPIRY_MARGIN_MS, interval / 3);
	tmr_start(&dialog->expiry, interval, on_expiry, dialog);
}

static bool refresher_is(const struct sip_msg *msg, const char *side)
{
	al_str_t value = al_header_get(&al_view(msg)->headers, "Session-Expires");
	al_str_t refresher;

	return al_param_get(value, "refresher", &refresher)
		   && al_str_is(refresher, side);
}

void al_timer_take_answer(al_dialog_t *dialog, const struct sip_msg *answer)
{
	restart(dialog, al_view_seconds(answer, "Session-Expires"),
			!refresher_is(answer, "uas"));
}

void al_timer_take_request(
		al_dialog_t *dialog, const struct sip_msg *request, al_buf_t *headers)
{
	unsigned seconds = al_view_seconds(request, "Session-Expires");
	bool supported =
			al_header_lists(&al_view(request)->headers, "Supported", "timer");
	bool we_refresh = !supported || !refresher_is(request, "uac");

	restart(dialog, seconds, we_refresh);
	if(seconds)
		al_buf_printf(headers, "%sSession-Expires: %u;refresher=%s\r\n",
				supported ? "Require: timer\r\n" : "", seconds,
				we_refresh ? "uas" : "uac");
}

bool al_timer_raise(al_dialog_t *dialog, const struct sip_msg *answer)
{
	if(!answer || answer->scode != 422
			|| al_view_seconds(answer, "Min-SE") <= dialog->interval)
		return false;
	dialog->min_interval = al_view_seconds(answer, "Min-SE");
	dialog->interval = dialog->min_interval;
	return true;
}

void al_timer_write(
		const al_dialog_t *dialog, const char *params, al_buf_t *headers)
{
	al_buf_printf(
			headers, "Session-Expires: %u%s\r\n", dialog->interval, params);
	if(dialog->min_interval)
		al_buf_printf(headers, "Min-SE: %u\r\n", dialog->min_interval);
}

static void on_refresh_answer(const struct sip_msg *answer, void *arg)
{
	al_dialog_t *dialog = arg;

	if(!answer || answer->scode == 408 || answer->scode == 481)
		al_dialog_end(dialog, "the server lost the call");
	else if(answer->scode < 300)
		al_timer_take_answer(dialog, answer);
	else
		tmr_start(&dialog->refresh,
				al_timer_raise(dialog, answer) ? 0 : RETRY_MS, send_refresh,
				dialog);
}

static void send_refresh(void *arg)
{
	al_dialog_t *dialog = arg;
	AL_BUF(headers, AL_HEADERS_SIZE);

	if(dialog->end_cause)
		return;
	al_dialog_write_headers(&headers);
	al_timer_write(dialog, ";refresher=uac", &headers);
	al_exchange_start(&dialog->request, dialog->sip, "UPDATE", &headers, NULL,
			on_refresh_answer, dialog);
}
