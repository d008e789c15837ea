/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A call by REFER: 11.1.6.2.2, and call control by TS 24.380 9.2.2. */

#include "output.h"
#include "participant.h"
#include "session.h"

/* More calls than can end while the server repeats one packet. */
#define PAST_MAX 64
/* C56 repeats at the longest T56. */
#define REPEATS_MS 12000

static al_call_t *call;
static al_exchange_t *refer;
static al_id_t identity; /* from the Connect */
static bool release_waits;
static struct tmr patience;
/* Hashes of the identities of calls that are over. */
static uint64_t past[PAST_MAX];
static unsigned past_count;
/* Until then, a Disconnect that names the session may be a repeat. */
static uint64_t repeats_until;

static bool is_past(al_str_t name)
{
	for(unsigned i = 0; i < MIN(past_count, PAST_MAX); i++)
		if(past[i] == al_str_hash(0, name))
			return true;
	return false;
}

static bool names_session(al_str_t name)
{
	return al_str_eq(name, al_str(al_session_uri()));
}

static void remember(al_str_t name)
{
	if(name.len > 0 && !names_session(name) && !is_past(name))
		past[past_count++ % PAST_MAX] = al_str_hash(0, name);
}

static al_call_t *detach(void)
{
	al_call_t *detached = call;

	remember(al_id_str(&identity));
	tmr_cancel(&patience);
	refer = mem_deref(refer);
	identity = (al_id_t){0};
	release_waits = false;
	call = NULL;
	return detached;
}

void al_session_end_call(const char *cause)
{
	if(!call)
		return;
	if(call->phase == AL_STARTING) {
		al_display("refused: the session has ended");
		call->outcome = AL_EXIT_REFUSED;
	}
	al_call_end(detach(), cause);
}

/* Ending the session ends its call, whatever state the server has it in. */
static void abandon(void)
{
	call->phase = AL_ENDING;
	al_session_end();
}

static void on_no_connect(void *arg)
{
	(void)arg;
	al_complain("time-out: no Connect came from server %s", al_stack.server);
	call->outcome = AL_EXIT_UNREACHABLE;
	abandon();
}

static void on_no_disconnect(void *arg)
{
	(void)arg;
	abandon();
}

static void on_release_answer(const struct sip_msg *answer, void *arg)
{
	(void)arg;
	if(answer && answer->scode < 300)
		al_session_end_call(AL_RELEASED);
	else
		abandon();
}

/* 11.1.6.2.2.3 */
void al_session_release(void)
{
	if(!refer && !call->may_release) {
		al_trace("release skipped: no Feature-Caps");
		if(release_waits)
			abandon();
		return;
	}
	call->phase = AL_ENDING;
	al_call_silence(call);
	tmr_cancel(&patience);
	/* The answer to the first REFER says whether we may. */
	release_waits = refer != NULL;
	if(!release_waits)
		al_refer_release(&refer, identity.len ? identity.s : al_session_uri(),
				on_release_answer);
}

static void on_call_answer(const struct sip_msg *answer, void *arg)
{
	al_media_t *media = al_session_dialog()->media;

	(void)arg;
	if(!answer || answer->scode >= 300) {
		/* Without an answer, the server may have begun the call. */
		if(!answer)
			al_session_end();
		al_call_fail(detach(), answer);
		return;
	}
	al_call_read_capabilities(call, answer);
	if(release_waits)
		al_session_release();
	else if(call->phase == AL_STARTING && !sa_isset(&media->far_floor, SA_ALL))
		al_call_establish(call, media); /* no Connect can come */
	else if(call->phase == AL_STARTING)
		tmr_start(&patience, al_options.timeout_ms, on_no_connect, NULL);
}

void al_session_call(
		al_call_t *new_call, const al_description_t *offer, al_str_t info)
{
	const al_media_t *media = al_session_dialog()->media;
	AL_BUF(sdp, AL_SDP_MAX);

	call = new_call;
	/* Step 8 c. Without SDP, the session's implicit floor request counts. */
	if(offer->key_mgmt.len > 0 || !sa_isset(&media->far_floor, SA_ALL))
		al_description_write(&sdp, media, offer);
	al_refer_call(&refer, &call->peer, info, &sdp, on_call_answer);
}

bool al_session_has_call(void)
{
	return call != NULL;
}

static void on_connect(al_str_t name)
{
	al_media_t *media = al_session_dialog()->media;
	al_err_t err;
	al_uri_t uri;

	if(call && identity.len && al_str_eq(name, al_id_str(&identity))) {
		al_participant_acknowledge(media, AL_CONTROL_ACCEPTED);
	} else if(call && is_past(name)) {
		/* An Acknowledgement names no call, so it would count for this one. */
		al_trace("control ignored Connect of a call that is over");
	} else if(!call || call->phase != AL_STARTING || al_session_phase() != AL_UP
			  || name.len > AL_ID_MAX || al_uri_read(name, &uri, &err) < 0) {
		al_participant_acknowledge(media, AL_CONTROL_NOT_ACCEPTED);
	} else {
		al_id_set(&identity, name);
		tmr_cancel(&patience);
		al_participant_acknowledge(media, AL_CONTROL_ACCEPTED);
		al_call_establish(call, media);
	}
}

/* 11.1.6.2.2.5. One for an earlier call may be repeated during this one. */
static void on_disconnect(const al_control_msg_t *msg)
{
	al_str_t name = msg->session;
	bool is_ours = identity.len ? al_str_eq(name, al_id_str(&identity))
								: !is_past(name);

	if(name.len == 0) {
		is_ours = true;
	} else if(names_session(name)) {
		is_ours = is_ours || tmr_jiffies() >= repeats_until;
		repeats_until = tmr_jiffies() + REPEATS_MS;
	}
	remember(name);
	if(!call || !is_ours)
		return;
	if(call->phase == AL_STARTING) {
		al_str_t why = msg->warning;

		if(why.len == 0 && msg->cause == AL_CONTROL_CAUSE_MIKEY)
			why = AL_STR(WARNING_136);
		al_display(
				"refused: Disconnect%s%.*s", why.len ? " " : "", AL_FMT(why));
		call->outcome = AL_EXIT_REFUSED;
	}
	al_call_end(detach(), AL_RELEASED);
}

void al_session_on_control(const al_control_msg_t *msg)
{
	if(msg->type == AL_CONTROL_CONNECT)
		on_connect(msg->session);
	else
		on_disconnect(msg);
}

/* 11.1.6.2.2.4 */
void al_session_on_reason(al_reason_t reason, void *arg)
{
	(void)arg;
	if(!call || !call->cached)
		return;
	al_call_told(call, reason);
	tmr_start(&patience, al_options.timeout_ms, on_no_disconnect, NULL);
}
