/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "../base/settings.h"
#include "../request/request.h"
#include "refuse.h"

#define TAGS_SIZE 512

bool al_check_extensions(const al_message_t *request,
		al_session_timer_t *session, al_verdict_t *verdict)
{
	al_err_t err;
	AL_BUF(tags, TAGS_SIZE);

	if(al_session_timer_check(request, &err) < 0)
		return al_refuse(verdict, AL_REFUSE_MALFORMED, err.text);
	al_request_unsupported(request, &tags);
	if(tags.len > 0 || tags.full)
		return al_refuse(verdict, AL_REFUSE_EXTENSION, NULL);
	return al_require(verdict,
			al_session_timer_accept(request,
					(uint32_t)al_settings.session_expires,
					(uint32_t)al_settings.min_session_expires, session),
			AL_REFUSE_INTERVAL, NULL);
}

void al_refusal_write(const al_message_t *request, const al_verdict_t *verdict,
		al_buf_t *headers)
{
	al_verdict_warning(verdict, al_settings.warning_host, headers);
	if(verdict->status == 500)
		al_buf_printf(headers, "Retry-After: %d\r\n",
				verdict->retry_after ? verdict->retry_after
									 : al_settings.retry_after);
	if(verdict->refusal == AL_REFUSE_INTERVAL)
		al_buf_printf(
				headers, "Min-SE: %d\r\n", al_settings.min_session_expires);
	if(verdict->refusal == AL_REFUSE_EXTENSION && request) {
		AL_BUF(tags, TAGS_SIZE);

		al_request_unsupported(request, &tags);
		al_header_write(headers, "Unsupported", al_buf_str(&tags));
	}
}

void al_send_refusal(const al_txn_t *txn, const al_message_t *request,
		const al_verdict_t *verdict)
{
	AL_BUF(headers, 2048);

	al_refusal_write(request, verdict, &headers);
	(void)al_txn_reply(txn,
			&(al_reply_t){verdict->status, al_buf_str(&headers), AL_STR_NONE});
}
