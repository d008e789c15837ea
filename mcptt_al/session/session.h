/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pre-established session (TS 24.379 clause 8): a dialog and its media. */

#ifndef AL_SESSION_SESSION_H
#define AL_SESSION_SESSION_H

#include "../fsm/session_table.h"
#include "../leg/snapshot.h"
#include "../media/relay.h"
#include "../policy/roles.h"
#include "../wire/call_control.h"

/* A session has a relay session of its own, between the client and an inner
 * port. Each call chains a new relay session to that port, as it would to a
 * client. The other party knows only the call's ports, which close with it. */

typedef enum al_session_name
{
	AL_NAME_IMPU,
	AL_NAME_USER,
	AL_NAME_TAG, /* ours, in its dialog */
	AL_SESSION_NAMES
} al_session_name_t;

typedef struct al_session
{
	al_actor_t actor;
	al_texts_t *names; /* never change */
	al_alias_t by_impu;
	al_alias_t by_user;
	al_session_state_t state;
	al_leg_t leg;
	al_endpoint_t inner;
	al_relay_session_t relay;
	bool counted;
	bool stored;
	unsigned term; /* see al_node_term */
	al_save_timer_t save;
	int64_t binding_due;
	int64_t park_due;

	uint64_t call;		  /* that it carries, or 0 */
	int64_t call_started; /* while calls are being restored */
	bool connected;		  /* the client has been told that call's identity */
	bool owes_bye; /* it has ended, and only its BYE tells its talker so */
	/* Of the Connect or Disconnect that is being repeated. */
	al_texts_t *warning;
	al_answer_state_t answer_state;
	int sends_left;
	int unanswered_connects;
	int64_t repeat_due;
	uint32_t info_cseq;
} al_session_t;

/* What a call tells its session, as the data of AL_EV_ATTACH and AL_EV_DETACH.
 */
typedef struct al_notice
{
	uint64_t call;
	al_endpoint_t relay;  /* the call's port for the inner one */
	al_endpoint_t client; /* if the answer to a Replaces has given one */
	al_answer_state_t answer_state;
	char reason[AL_REASON_SIZE]; /* <release-reason> */
	bool quiet;
	bool resumed; /* after a restart, so the client has not moved */
	char warning[256];
} al_notice_t;

extern const al_actor_class_t al_session_class;

/* session.c */
/* Returns the session's IMPU, MCPTT ID or tag. */
al_str_t al_session_name(const al_session_t *session, al_session_name_t which);
/* Steps the table and logs it. Returns the actions, not yet performed. */
unsigned al_session_transit(al_session_t *session, al_session_event_t event);
/* Steps the table and performs the actions. `notice` goes with the events that
 * a call causes, `cause` with those that may end a call. */
void al_session_apply(al_session_t *session, al_session_event_t what,
		const al_notice_t *notice, al_cause_t cause);
/* Tells whether a call could take it now. */
bool al_session_is_free(const al_session_t *session);

/* Tells whether it is to end once it is idle. */
bool al_session_is_leaving(const al_session_t *session);

/* setup.c */
/* Makes the shared count of sessions, before the fork. */
int al_sessions_init(void);
/* Returns a new session in shared memory, or NULL. Its class frees it. */
al_session_t *al_session_new(void);
/* Registers it by user and IMPU, and returns how many sessions there are
 * now. */
int al_session_take_place(al_session_t *session);
/* Makes the session for an authorised INVITE whose transaction has begun. If
 * this fails, the verdict in `c` is still to be sent. */
bool al_session_start(
		al_case_t *c, const al_session_timer_t *timer, sip_msg_t *raw);
/* Answers the session's INVITE, or refuses it and ends the session. */
void al_session_take_request(al_session_t *session, const al_event_t *event);
/* Takes it off the count of sessions, if it is on it. */
void al_session_uncount(al_session_t *session);
/* Tells whether its binding still holds, and plans the next check. */
bool al_session_check_binding(al_session_t *session);

/* snapshot.c */

/* Writes or reads the session's fields. Reading fails only without memory. */
int al_session_fields(
		al_session_t *session, bool *replaced, al_fields_t *fields);
/* Queues a snapshot of a changed session, when the interval allows. */
void al_session_record_changes(al_session_t *session);
/* Queues a snapshot now if one is owed, so that it is ahead of a call's. */
void al_session_record_now(al_session_t *session);

/* audio.c */
/* Sets up the relay session so that it keeps its ports and passes nothing. */
int al_session_park_audio(al_session_t *session);
/* Joins the client's audio to the call's relay port, and unblocks it. */
int al_session_open_audio(al_session_t *session, const al_notice_t *notice);
/* Allows a new audio address unless the session carries a call. */
al_move_f al_session_move_audio;
/* Closes the session's relay session, if it is open. */
void al_session_close_audio(al_session_t *session);
/* Adds an address that the relay has learnt for a listener to the call's
 * record. It is for a session that stops the audio before its call could ask.
 */
void al_session_note_learnt_address(const al_session_t *session);

/* control.c */
/* Sends Connect, and plans its repeats. */
void al_session_connect(al_session_t *session, const al_notice_t *notice);
/* Sends an INFO with that part. Returns its CSeq, or 0 on failure. */
uint32_t al_session_send_info(al_session_t *session, const al_part_t *part);
/* Sends the INFO with the release reason. */
void al_session_inform(al_session_t *session, const al_notice_t *notice);
/* Sends Disconnect, and plans its repeats. `notice` is NULL after the INFO. */
void al_session_disconnect(al_session_t *session, const al_notice_t *notice);
/* Stops waiting for the answer to a Connect, a Disconnect or the INFO. */
void al_session_stop_repeating(al_session_t *session);
/* Repeats the Connect or Disconnect, or gives up waiting for an answer. */
void al_session_repeat(al_session_t *session);
/* Takes the client's key for SRTCP, or returns false with the refusal. */
bool al_session_take_key(al_session_t *session, al_verdict_t *verdict);
/* Takes an Acknowledgement, or passes a floor packet on to the call. */
void al_session_on_packet(al_session_t *session, const al_event_t *event);

/* directory.c */
/* Returns the key of an IMPU's sessions. */
uint64_t al_session_impu_key(al_str_t impu);
/* Returns the key of an MCPTT ID's sessions. */
uint64_t al_session_user_key(al_str_t user);
/* Finds the session that a REFER names by dialog, Target-Dialog or URI. */
al_session_view_t al_session_find(const al_request_t *refer);
/* Waits a moment while another process works through the session's events. */
void al_session_await(uint64_t id);
/* Copies a session, and its URI if wanted. Returns false if it has ended. */
bool al_session_read(uint64_t key, al_session_view_t *found, al_buf_t *uri);
/* Has the sessions of an identity look at its binding again. */
void al_sessions_recheck(al_str_t impu);
/* Gives the sessions of an IMPU and of the rest of its set, and their number.
 */
int al_sessions_of_device(
		al_str_t impu, uint64_t ids[AL_SESSIONS_PER_USER_MAX]);
/* Ends those sessions, and returns how many there were. */
int al_sessions_end(al_str_t impu, al_cause_t cause);

#endif
