/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A call: two legs and one state machine. */

#ifndef AL_CALL_CALL_H
#define AL_CALL_CALL_H

#include "../fsm/call_table.h"
#include "../leg/snapshot.h"
#include "../media/relay.h"
#include "../node/report.h"
#include "../policy/roles.h"
#include "../users/parties.h"

#define AL_RELEASE_CAPS \
	"Feature-Caps: *;+g.3gpp.mcptt.ambient-listening-call-release\r\n"

#define AL_LOCATION_SIZE 8192

enum
{
	AL_CALLER,
	AL_CALLEE,
	AL_SIDES
};

/* The MCPTT ID of each side, the IMPU of each that is a client, the origin. */
#define AL_CALL_ORIGIN (2 * AL_SIDES)
#define AL_CALL_NAMES (AL_CALL_ORIGIN + 1)

/* The id, reason, authoriser and reference of a permit. */
#define AL_PERMIT_TEXTS 4

/* Kept until the caller has been answered. */
typedef enum al_setup_text
{
	AL_SETUP_OFFER,
	AL_SETUP_ANSWER_HEADERS,
	AL_SETUP_INVITE_HEADERS,
	AL_SETUP_WARNING,	   /* of the callee's 200, for a Connect */
	AL_SETUP_ANSWER_STATE, /* likewise */
	AL_SETUP_KEYS,		   /* the bytes of an al_call_keys_t */
	AL_SETUP_LOCATION,	   /* the talker's, as the listener gets it */
	AL_SETUP_TEXTS
} al_setup_text_t;

typedef struct al_call_keys
{
	al_xml_key_t to_caller;
	al_xml_key_t to_callee;
} al_call_keys_t;

typedef struct al_announcement
{
	int64_t due;
	int sends_left;
	uint16_t sequence;
	bool begun;
	bool acknowledged;
} al_announcement_t;

/* The pre-established session under a leg. A caller's leg then has no dialog of
 * its own; a callee's has one, which replaces the session's. */
typedef struct al_pes_link
{
	uint64_t session; /* 0 for an on-demand leg */
	al_endpoint_t inner;
	al_endpoint_t floor_declared;
} al_pes_link_t;


typedef struct al_call
{
	al_actor_t actor;
	/* These never change. */
	al_type_t type;
	al_role_t entry;
	al_role_t exit;
	al_texts_t *users; /* AL_CALL_NAMES */
	int64_t started;

	al_alias_t by_impu[AL_SIDES];
	al_alias_t by_talker; /* only if it needs a permit */
	al_call_state_t state;
	al_cause_t cause;
	int first_to_end;
	int moves; /* of its audio, since this run began */
	bool claimed;
	bool stored; /* it has a record and a snapshot, or they are queued */
	bool answered;
	bool relayed;
	bool trying_tcp; /* only because of the INVITE's size */
	bool tcp_failed;
	bool callee_heard; /* it has sent a response */
	int64_t state_due;
	int64_t tcp_check_due;
	int64_t binding_due; /* or the end of its permit, if that is sooner */
	int64_t probe_due;
	int64_t resume_due;
	int64_t end_record_due; /* while the end of its record cannot be queued */
	al_save_timer_t save;
	int64_t expires;
	uint64_t permit;		 /* the one that covers it now, or 0 */
	al_texts_t *permit_note; /* the one in its record, or NULL */
	al_texts_t *setup;
	al_texts_t *preempted_by; /* set once, by any process */
	const void *forced_socket;
	const void
			*chosen_socket; /* for the callee, unless the size asks for TCP */
	al_leg_t leg[AL_SIDES];
	al_pes_link_t pes_link[AL_SIDES];
	al_relay_session_t relay;
	al_endpoint_t relay_port[AL_SIDES]; /* where that side sends */
	al_endpoint_t learnt; /* the listener's address, as last recorded */

	uint32_t talker_ssrc;
	bool floor_decided; /* by a controlling function elsewhere */
	al_announcement_t announcement[AL_SIDES];
} al_call_t;

/* The handling of one event, and of all that follows from it. */
typedef struct al_turn
{
	al_call_t *call;
	const al_event_t *event;
	unsigned pending;	  /* a bit for each al_call_event_t */
	al_verdict_t verdict; /* if the call fails in set-up */
	const al_message_t *callee_refusal;
} al_turn_t;

/* Where the script wants the callee's INVITE to go. */
typedef struct al_next_hop
{
	al_str_t uri;
	al_str_t destination;
	al_str_t path;
	const void *socket;
	al_xml_key_t answer_key; /* for what goes back to the caller */
} al_next_hop_t;

extern const al_actor_class_t al_call_class;

/* call.c */
/* Returns the talker's side, AL_CALLER or AL_CALLEE. */
int al_call_talker_side(const al_call_t *call);
/* Returns the MCPTT ID of that side. */
al_str_t al_call_user(const al_call_t *call, int side);
/* Tells whether the controlling function is another server, on that side. */
bool al_call_faces_focus(const al_call_t *call, int side);
/* Tells whether this server is the call's controlling function. */
bool al_call_is_controlling(const al_call_t *call);
/* Returns a summary whose texts point into the call. */
al_summary_t al_call_summary(const al_call_t *call);
/* Returns the claim that the call makes on its parties, without making it. */
al_claim_t al_call_claim(const al_call_t *call);
/* Steps the call's table and logs it. Returns the actions, not yet performed.
 */
unsigned al_call_transit(al_call_t *call, al_call_event_t event);
/* Marks an event for the call's table, to be handled later in this turn. */
void al_turn_raise(al_turn_t *turn, al_call_event_t event);
/* Raises the end of the call. The first cause counts. */
void al_turn_end(al_turn_t *turn, al_cause_t cause);
/* Ends a call in set-up, with that refusal for the caller. */
void al_turn_fail(al_turn_t *turn, al_refusal_t refusal, const char *detail);

/* admit.c */
/* Returns a new call in shared memory, or NULL. Its class's destroy frees
 * it. */
al_call_t *al_call_new(void);
/* Sets what follows from the type and the roles. */
void al_call_set_leg_roles(al_call_t *call);
/* Makes the call for an authorised request whose transaction has begun. If that
 * fails, the verdict in `c` is still to be sent. */
bool al_call_start(al_case_t *c, const al_next_hop_t *next_hop,
		const al_session_timer_t *session, sip_msg_t *raw);
/* Takes the caller's INVITE or REFER, claims the parties and starts the
 * call. */
void al_call_take_request(al_turn_t *turn);
/* Returns the call's XML keys, which are kept only during set-up. */
al_call_keys_t al_call_keys(const al_call_t *call);

/* invite.c */
/* Opens the audio, makes the offer and invites the callee, or fails the
 * call. */
void al_call_invite(al_turn_t *turn);
/* Sends the INVITE, for the first time or again, or fails the call. */
void al_call_send_invite(al_turn_t *turn);
/* Sends the INVITE again by UDP if its TCP connection has failed. */
void al_call_check_connection(al_turn_t *turn);
/* Chooses the socket of the callee's leg. Kamailio's choice depends on the
 * process, so the one that has the request calls this. */
void al_call_choose_socket(al_call_t *call);
/* Has TCP tried again, if an INVITE that fell back to UDP got no response. */
void al_call_review_fallback(const al_call_t *call);

/* answer.c */
/* Returns the text of the callee's Warning as the caller may see it, still
 * escaped. */
al_str_t al_call_warning(const al_call_t *call, const al_message_t *response);
/* Passes a provisional response on, if the caller may see it. */
void al_call_pass_progress(al_turn_t *turn);
/* Checks the callee's answer, completes the audio and stores the call. */
void al_call_take_answer(al_turn_t *turn);
/* Acknowledges the callee's 200, and sends the caller its 200 or Connect. */
void al_call_connect(al_turn_t *turn);
/* Completes the verdict of a call that has failed in set-up. */
void al_call_decide_refusal(al_turn_t *turn);
/* Ends both legs; a caller who still waits gets the turn's verdict. */
void al_call_end_legs(al_turn_t *turn);

/* location.c */
/* Returns the location in that side's body as the listener may get it, written
 * to `space`. There is none from a listener, or without the talker's right. */
al_str_t al_call_pass_location(const al_call_t *call, int side,
		const al_body_t *body, const al_xml_key_t *listeners_key,
		al_buf_t *space);
/* Returns the part that holds AL_SETUP_LOCATION; its data may be empty. */
al_part_t al_call_location(const al_call_t *call);

/* audio.c */
/* Opens the caller's audio, and finds the address to offer the callee. */
int al_call_offer_audio(al_call_t *call, int callee_family);
/* Adds the callee's audio, and finds the address to answer the caller with. */
int al_call_answer_audio(al_call_t *call, int payload_type);
/* Lets the audio reach the listener, once the answer is committed. */
int al_call_open_audio(al_call_t *call);
/* Returns a copy of a pre-established session's relay session, or zeros. */
al_relay_session_t al_call_session_relay(uint64_t session);
/* Records the listener's address if the relay has learnt one (relay_nat). That
 * stays until the next move, so it is enough to ask before each, and last. */
void al_call_note_learnt_address(al_call_t *call);
/* Follows a party of an active call to a new audio address. */
al_move_f al_call_move_audio;

/* floor_control.c */
/* Sends Floor Granted or Taken to each side that is ready and not yet told. */
void al_floor_open(al_call_t *call);
/* Handles a floor packet from either side. */
void al_floor_on_packet(al_call_t *call, const al_event_t *event);
/* Repeats each Floor Granted or Taken that is due. */
void al_floor_on_timer(al_call_t *call);
/* Stops the repeats, and closes both floor channels. */
void al_floor_close(al_call_t *call);

/* release.c */
/* Notes who has called the talker, for the record of the call with that key.
 * Any process may do so, just before it ends that call. The first name counts.
 */
void al_call_note_preemption(uint64_t key, al_str_t sender);
/* Ends the call with that key, if there is one, for a request of `sender`. */
bool al_call_preempt(uint64_t key, al_cause_t cause, al_str_t sender);
/* Returns the cause that a BYE gives, or refuses it and returns none. */
al_cause_t al_call_judge_bye(al_call_t *call, const al_event_t *event);
/* Answers a REFER with method=BYE, and ends the call if its sender may. */
void al_call_on_release_refer(al_turn_t *turn);
/* Decides which legs are told why the call ends. */
void al_call_choose_bye_causes(al_call_t *call);
/* Ends one leg. `refusal` answers a request that is still open. */
void al_call_end_leg(al_turn_t *turn, int side, const al_reply_t *refusal);

/* record.c */
/* Queues the record and the snapshot. AL_EV_SAVED follows, or the call
 * fails. */
void al_call_record_start(al_turn_t *turn);
/* Queues the answer and a snapshot. AL_EV_SAVED follows, or the call fails. */
void al_call_record_answer(al_turn_t *turn);
/* Queues a move of that side's audio. If this fails, the audio must stay. */
int al_call_record_move(
		const al_call_t *call, int side, const al_endpoint_t *to);
/* Queues the end of the record, or plans a retry. `verdict` may be NULL. */
void al_call_record_end(al_call_t *call, const al_verdict_t *verdict);
/* Writes the record of a restored call again, in case damage has lost it. */
int al_call_record_again(const al_call_t *call);
/* Queues a snapshot, or the retry of the record's end, when one is due. */
void al_call_record_changes(al_call_t *call);

/* snapshot.c */

/* Writes or reads the call's fields. Reading fails only without memory. */
int al_call_fields(al_call_t *call, al_fields_t *fields);
/* Adds the call's row to `sql` and queues it, as al_snapshot_put does. */
int al_call_save(al_call_t *call, al_buf_t *sql, bool wait);

/* supervise.c */
/* Returns the key of the calls in which that IMPU talks, or listens. */
uint64_t al_call_user_key(al_str_t impu, bool talks);
/* Registers the call under the IMPU of each side that is a client. */
void al_call_watch_users(al_call_t *call);
/* Ends the call if a binding, a right or a permit that it needs has gone. */
void al_call_check_users(al_turn_t *turn);
/* Plans the next probe of the listener, after probe_interval. */
void al_call_plan_probe(al_call_t *call);
/* Resumes a restored call, checks its users and probes, as each falls due. */
void al_call_supervise(al_turn_t *turn);
/* Has the timer process check the users of that IMPU's calls again. */
void al_calls_recheck_binding(al_str_t impu);
/* Checks the rights in a user's calls again, or in all if `user` is empty. */
void al_calls_recheck_rights(al_str_t user);
/* Ends each call that the relay has lost, in the relay process. */
void al_calls_check_relay(void);

/* permit.c */
/* Notes the permit that fits a new call, if any. Fails only without memory. */
int al_call_note_permit(al_call_t *call);
/* Lets al_calls_recheck_permits find the call, if it needs a permit. */
void al_call_watch_permits(al_call_t *call);
/* Has the timer process check the permit of each call to that talker again. */
void al_calls_recheck_permits(al_str_t talker);
/* With permit_required, ends a remote-init call that no permit covers, or plans
 * the next check for the permit's end. */
void al_call_check_permit(al_turn_t *turn);

/* pes_link.c */
/* Tells whether that leg is a session, with no dialog of its own. */
bool al_call_leg_is_session(const al_call_t *call, int side);
/* Takes the session and gives the SDP to build on, or fills in the verdict. */
bool al_pes_link_take_caller(
		al_turn_t *turn, uint64_t id, const al_body_t *body, al_buf_t *offer);
/* Sends the 200 to the REFER, unless that has been answered. */
void al_pes_link_accept(al_call_t *call);
/* If the callee has an idle session that suits, takes it and writes Replaces.
 */
void al_pes_link_take_callee(
		al_call_t *call, al_str_t impu, al_str_t offer_text, al_buf_t *headers);
/* Has that side's session open its audio to the call, and connect a caller. */
int al_pes_link_attach(al_call_t *call, int side, bool resumed);
/* Appends the Contact of the caller's session. */
void al_pes_link_write_contact(const al_call_t *call, al_buf_t *out);
/* Sends a part to the caller, by an INFO in its session's dialog. */
void al_pes_link_inform(const al_call_t *call, const al_part_t *part);
/* Frees that side's session, if it has one, without a Disconnect. */
void al_pes_link_detach_quietly(al_call_t *call, int side);
/* Ends a caller's leg that is a session, by a Disconnect or by `refusal`. */
void al_pes_link_end_caller(al_turn_t *turn, const al_reply_t *refusal);
/* Handles AL_EV_CONNECTED or AL_EV_DETACHED from the caller's session. */
void al_pes_link_on_event(al_turn_t *turn);
/* Sends a REFER's 200, whose Contact names `session` unless that is 0. */
void al_accept_refer(const al_txn_t *txn, const al_leg_t *leg, uint64_t session,
		bool with_caps);

#endif
