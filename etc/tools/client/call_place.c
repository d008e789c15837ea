/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Making a call: what both ways share, and the INVITE of 11.1.6.2.1.1. */

#include <string.h>

#include "call.h"
#include "output.h"
#include "session.h"
#include "user.h"

#define XML_SIZE 2048

/* Steps 1 to 7 of 11.1.6.2.2.1. */
static int make_key(al_call_t *call, al_buf_t *key_mgmt, al_err_t *err)
{
	al_call_key_t key;

	if(!al_user.keys)
		return 0;
	if(al_keys_offer(al_user.keys, al_id_str(&call->peer), time(NULL),
			   al_options.pck_id_prefix, key_mgmt, &key, err)
			< 0)
		return -1;
	al_call_secure(&call->stream, call->type, &key);
	explicit_bzero(&key, sizeof(key));
	return 0;
}

static int invite(al_call_t *call, const al_description_t *offer, al_str_t info,
		al_err_t *err)
{
	al_parts_t parts = {.count = 2,
			.item = {{.kind = AL_PART_INFO, .data = info},
					{.kind = AL_PART_LIST}}};
	AL_BUF(list, XML_SIZE);

	al_list_write(&list, al_id_str(&call->peer));
	parts.item[1].data = al_buf_str(&list);
	call->dialog = al_dialog_new(&al_call_events, call, err);
	if(!call->dialog || al_dialog_describe(call->dialog, offer, err) < 0)
		return -1;
	al_dialog_invite(call->dialog, al_options.originating_psi.s,
			"Priv-Answer-Mode: Auto\r\n", &parts);
	return 0;
}

static int start(al_call_t *call, al_err_t *err)
{
	al_description_t offer = {.stream = &call->stream,
			.direction = call->talks ? AL_SENDONLY : AL_RECVONLY};
	AL_BUF(key_mgmt, AL_KEYS_OFFER_BYTES);
	AL_BUF(info, XML_SIZE);

	call->stream = al_session_idle() ? al_session_dialog()->stream
									 : al_offered_stream();
	if(make_key(call, &key_mgmt, err) < 0)
		return -1;
	offer.key_mgmt = al_buf_str(&key_mgmt);
	al_info_write(&info, &(al_info_t){.session_type = AL_SESSION_AMBIENT,
								 .has_type = true,
								 .type = call->type});
	if(!al_session_idle())
		return invite(call, &offer, al_buf_str(&info), err);
	al_session_call(call, &offer, al_buf_str(&info));
	return 0;
}

void al_call_place(al_type_t type, const al_id_t *target)
{
	al_call_t *call = al_call_new(type, true, target);
	al_err_t err;

	al_trace("call requested type=%s", al_type_name(type));
	if(start(call, &err) < 0) {
		al_complain("cannot call: %s", err.text);
		call->outcome = AL_EXIT_FAILED;
		al_call_end(call, "failed");
	}
}

void al_call_answered(const struct sip_msg *answer, void *arg)
{
	al_call_t *call = arg;
	al_dialog_t *dialog = call->dialog;
	al_err_t err;

	if(!answer || answer->scode >= 300) {
		al_call_fail(call, answer);
	} else if(!dialog->origin) {
		al_complain("the answer is unusable: it has no valid Contact");
		call->outcome = AL_EXIT_FAILED;
		al_call_end(call, "failed");
	} else if(al_dialog_take_sdp(dialog, answer, &err) < 0) {
		al_complain("the answer is unusable: %s", err.text);
		call->outcome = AL_EXIT_FAILED;
		al_call_release(call);
	} else {
		call->stream = dialog->stream;
		al_call_read_capabilities(call, answer);
		al_call_establish(call, dialog->media);
	}
}
