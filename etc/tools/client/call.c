/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "call.h"
#include "output.h"
#include "session.h"

#define RELEASE_CAPABILITY "+g.3gpp.mcptt.ambient-listening-call-release"

static struct list calls;

static void destroy(void *arg)
{
	al_call_t *call = arg;

	list_unlink(&call->entry);
	tmr_cancel(&call->duration);
	mem_deref(call->dialog);
	explicit_bzero(&call->stream, sizeof(call->stream));
}

al_call_t *al_call_new(al_type_t type, bool ours, const al_id_t *peer)
{
	al_call_t *call = al_object_new(sizeof(*call), destroy);

	call->phase = AL_STARTING;
	call->type = type;
	call->ours = ours;
	call->talks = ours == (type == AL_TYPE_LOCAL_INIT);
	call->peer = *peer;
	list_append(&calls, &call->entry, call);
	return call;
}

/* TS 33.179: the PCK-ID is the MKI. */
void al_call_secure(
		al_stream_t *stream, al_type_t type, const al_call_key_t *key)
{
	bool caller_talks = type == AL_TYPE_LOCAL_INIT;
	uint32_t mki = htonl(key->pck_id);

	stream->secure = true;
	memcpy(stream->key,
			caller_talks ? key->from_caller.key : key->from_callee.key,
			sizeof(stream->key));
	memcpy(stream->salt,
			caller_talks ? key->from_caller.salt : key->from_callee.salt,
			sizeof(stream->salt));
	memcpy(stream->mki, &mki, sizeof(mki));
	stream->mki_len = sizeof(mki);
	al_trace("keys agreed pck-id=%08x", key->pck_id);
}

void al_call_read_capabilities(al_call_t *call, const struct sip_msg *msg)
{
	al_values_t values = al_values(&al_view(msg)->headers, "Feature-Caps");
	al_str_t value;

	while(al_values_next(&values, &value))
		if(al_param_get(value, RELEASE_CAPABILITY, NULL))
			call->may_release = true;
}

static void on_duration(void *arg)
{
	al_call_release(arg);
}

/* The BYE or the Disconnect is lost. This is no release by the user, so it
 * needs no Feature-Caps. */
static void on_overdue(void *arg)
{
	al_call_t *call = arg;

	call->phase = AL_ENDING;
	if(call->dialog)
		al_dialog_end(call->dialog, AL_RELEASED);
	else
		al_session_end();
}

void al_call_establish(al_call_t *call, al_media_t *media)
{
	call->phase = AL_UP;
	call->cached = true;
	call->media = media;
	al_trace("cache role=%s type=%s", call->talks ? "listened-to" : "listening",
			al_type_name(call->type));
	if(!call->talks)
		al_display(
				"listening to %s (%s)", call->peer.s, al_type_name(call->type));
	al_media_start(media, &call->stream, call->talks, on_overdue, call);
	if(al_options.duration_ms)
		tmr_start(&call->duration, al_options.duration_ms, on_duration, call);
}

void al_call_silence(al_call_t *call)
{
	if(call->media)
		al_media_stop(call->media);
}

static void show_end(al_call_t *call, const char *cause)
{
	if(call->cached && !call->talks && !call->end_shown)
		al_display("call ended: %s", cause);
	call->end_shown = true;
}

void al_call_told(al_call_t *call, al_reason_t reason)
{
	al_call_silence(call);
	show_end(call, reason ? al_reason_name(reason) : AL_RELEASED);
}

void al_call_end(al_call_t *call, const char *cause)
{
	al_call_silence(call);
	show_end(call, cause);
	if(call->cached)
		al_trace("cache cleared");
	al_course_call_over(call->ours, call->outcome);
	mem_deref(call);
}

void al_call_fail(al_call_t *call, const struct sip_msg *answer)
{
	AL_BUF(refusal, AL_HEADERS_SIZE);

	/* A Connect can come before the answer to its REFER. */
	if(call->cached && call->talks) {
		al_trace("call failed after its Connect");
	} else if(answer) {
		al_view_refusal(answer, &refusal);
		al_display("refused: %s", refusal.s);
	} else {
		al_complain("%s", al_exchange_failure());
	}
	call->outcome = answer ? AL_EXIT_REFUSED : AL_EXIT_UNREACHABLE;
	al_call_end(call, "failed");
}

/* 11.1.6.2.1.3, 11.1.6.2.2.3 */
void al_call_release(al_call_t *call)
{
	if(call->phase == AL_ENDING)
		return;
	if(!call->dialog) {
		al_session_release();
	} else if(call->phase == AL_STARTING || call->may_release) {
		call->phase = AL_ENDING;
		al_dialog_end(call->dialog, AL_RELEASED);
	} else {
		al_trace("release skipped: no Feature-Caps");
	}
}

static void on_confirmed(void *arg)
{
	(void)arg;
	al_session_end_if_replaced();
}

static void on_told(al_reason_t reason, void *arg)
{
	al_call_told(arg, reason);
}

static void on_ended(const char *cause, void *arg)
{
	al_session_end_if_replaced();
	al_call_end(arg, cause);
}

const al_dialog_events_t al_call_events = {.answered = al_call_answered,
		.confirmed = on_confirmed,
		.told = on_told,
		.ended = on_ended};

al_call_t *al_call_known(void)
{
	for(const struct le *at = calls.head; at; at = at->next) {
		al_call_t *call = at->data;

		if(call->ours || !call->talks)
			return call;
	}
	return NULL;
}

al_call_t *al_call_in_role(bool talks)
{
	for(const struct le *at = calls.head; at; at = at->next) {
		al_call_t *call = at->data;

		if(call->talks == talks && call->phase != AL_ENDING)
			return call;
	}
	return NULL;
}

bool al_calls_exist(void)
{
	return calls.head != NULL;
}

bool al_calls_ending(void)
{
	for(const struct le *at = calls.head; at; at = at->next)
		if(((const al_call_t *)at->data)->phase == AL_ENDING)
			return true;
	return false;
}

void al_calls_leave(void)
{
	for(const struct le *at = calls.head; at; at = at->next) {
		al_call_silence(at->data);
		al_call_release(at->data);
	}
}

void al_calls_free(void)
{
	while(calls.head)
		al_call_end(calls.head->data, AL_RELEASED);
}
