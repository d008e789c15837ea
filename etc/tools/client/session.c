/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The session's own dialog. */

#include "output.h"
#include "session.h"

static al_phase_t phase;
static al_dialog_t *dialog;
static char uri[AL_TARGET_MAX + 1];
static bool replaced;
static bool was_up;
static bool given_up;

static void forget(void)
{
	dialog = mem_deref(dialog);
	phase = AL_DOWN;
	replaced = false;
	al_course_review();
}

static int take_answer(const struct sip_msg *answer, al_err_t *err)
{
	al_buf_t out = al_buf(uri, sizeof(uri));
	al_address_t contact;

	if(al_message_contact(al_view(answer), &contact, err) < 0)
		return -1;
	if(!dialog->origin)
		return al_fail(err, "it makes no dialog");
	al_buf_add(&out, contact.uri);
	return al_dialog_take_sdp(dialog, answer, err);
}

/* Only the first session's failure is shown. A later session may follow a call
 * of which the user must not learn, so calls just go on demand. */
static void fail(al_exit_t code, const char *lead, const char *cause)
{
	al_trace("session failed %s%s", lead, cause);
	given_up = true;
	if(was_up)
		return;
	if(code == AL_EXIT_REFUSED)
		al_display("%s%s", lead, cause);
	else
		al_complain("%s%s", lead, cause);
	al_course_stop(code);
}

static void on_answer(const struct sip_msg *answer, void *arg)
{
	al_err_t err;
	AL_BUF(refusal, AL_HEADERS_SIZE);

	(void)arg;
	if(!answer) {
		fail(AL_EXIT_UNREACHABLE, "", al_exchange_failure());
	} else if(answer->scode >= 300) {
		al_view_refusal(answer, &refusal);
		fail(AL_EXIT_REFUSED, "refused: ", refusal.s);
	} else if(take_answer(answer, &err) < 0) {
		fail(AL_EXIT_FAILED,
				"the answer for the session is unusable: ", err.text);
	} else {
		phase = AL_UP;
		was_up = true;
		al_trace("session up %s", uri);
		al_course_review();
		return;
	}
	if(dialog->origin)
		al_session_end();
	else
		forget();
}

static void on_ended(const char *cause, void *arg)
{
	(void)arg;
	if(!dialog->end_cause && !replaced)
		given_up = true;
	al_session_end_call(cause);
	al_trace("session ended %s", cause);
	forget();
}

void al_session_start(void)
{
	static const al_dialog_events_t events = {.answered = on_answer,
			.told = al_session_on_reason,
			.ended = on_ended};
	al_stream_t stream = al_offered_stream();
	al_parts_t parts = {0};
	al_err_t err;

	dialog = al_dialog_new(&events, NULL, &err);
	if(!dialog
			|| al_dialog_describe(dialog,
					   &(al_description_t){
							   .stream = &stream, .direction = AL_SENDRECV},
					   &err)
					   < 0) {
		fail(AL_EXIT_FAILED, "cannot set up the session: ", err.text);
		forget();
		return;
	}
	phase = AL_STARTING;
	dialog->media->on_control = al_session_on_control;
	al_dialog_invite(dialog, al_options.session_psi.s, "", &parts);
}

void al_session_end(void)
{
	if(!dialog)
		return;
	phase = AL_ENDING;
	al_dialog_end(dialog, AL_RELEASED);
}

al_phase_t al_session_phase(void)
{
	return dialog && dialog->end_cause ? AL_ENDING : phase;
}

bool al_session_wanted(void)
{
	return al_options.session && !dialog && !given_up;
}

bool al_session_idle(void)
{
	return al_session_phase() == AL_UP && !replaced && !al_session_has_call();
}

al_dialog_t *al_session_dialog(void)
{
	return dialog;
}

const char *al_session_uri(void)
{
	return uri;
}

bool al_session_is_named(al_str_t replaces)
{
	al_str_t rest = replaces;
	al_str_t call_id = al_str_cut(&rest, ';');
	al_str_t params = al_str_skip(replaces, call_id.len);
	al_str_t ours;
	al_str_t theirs;

	return dialog && dialog->origin
		   && al_str_eq(al_str_trim(call_id), al_slice(dialog->origin->callid))
		   && al_param_get(params, "to-tag", &ours)
		   && al_param_get(params, "from-tag", &theirs)
		   && al_str_eq(ours, al_slice(dialog->origin->from.tag))
		   && al_str_eq(theirs, al_slice(dialog->origin->to.tag));
}

void al_session_mark_replaced(void)
{
	replaced = true;
}

/* Not before the ACK, or the BYE could overtake our 200. */
void al_session_end_if_replaced(void)
{
	if(replaced)
		al_session_end();
}

void al_session_free(void)
{
	al_session_end_call(AL_RELEASED);
	dialog = mem_deref(dialog);
}
