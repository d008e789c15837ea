/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An ambient listening call: its cached role and type, and its display. */

#ifndef AL_CLIENT_CALL_H
#define AL_CLIENT_CALL_H

#include "course.h"
#include "dialog.h"
#include "keys/keys.h"

#define WARNING_136 "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"

typedef struct al_call
{
	struct le entry;
	al_phase_t phase;
	al_type_t type;
	bool ours; /* our user asked for it */
	bool talks;
	bool cached;
	bool may_release;
	bool end_shown;
	al_exit_t outcome;
	al_id_t peer;
	al_stream_t stream;
	al_media_t *media;	 /* of its dialog or the session, once established */
	al_dialog_t *dialog; /* NULL for a call by REFER */
	struct tmr duration;
} al_call_t;

/* The user's request. The outcome goes to al_course_call_over(). */
void al_call_place(al_type_t type, const al_id_t *target);
/* An INVITE outside a dialog. */
void al_call_take(const struct sip_msg *invite);
/* Does nothing unless Feature-Caps allowed it, or the call is being set up. */
void al_call_release(al_call_t *call);

/* The call that the user knows of: their own, or one that they listen to. */
al_call_t *al_call_known(void);
al_call_t *al_call_in_role(bool talks);
bool al_calls_exist(void);
bool al_calls_ending(void);
/* Silences every call, and releases those that we may. */
void al_calls_leave(void);
void al_calls_free(void);

/* For the code that sets calls up. */
extern const al_dialog_events_t al_call_events;
al_call_t *al_call_new(al_type_t type, bool ours, const al_id_t *peer);
void al_call_secure(
		al_stream_t *stream, al_type_t type, const al_call_key_t *key);
void al_call_read_capabilities(al_call_t *call, const struct sip_msg *msg);
void al_call_answered(const struct sip_msg *answer, void *arg);
void al_call_establish(al_call_t *call, al_media_t *media);
void al_call_silence(al_call_t *call);
/* The server is about to end the call. */
void al_call_told(al_call_t *call, al_reason_t reason);
/* These two free the call. `answer` is a refusal, or NULL if none came. */
void al_call_end(al_call_t *call, const char *cause);
void al_call_fail(al_call_t *call, const struct sip_msg *answer);

#endif
