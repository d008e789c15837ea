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

enum
{
	AL_CALLER,
	AL_CALLEE,
	AL_SIDES
};

/* The MCPTT ID of each side, the IMPU of each that is a client, the origin. */
#define AL_CALL_ORIGIN (2 * AL_SIDES)
#define AL_CALL_NAMES (AL_CALL_ORIGIN + 1)

/* Kept until the caller has been answered. */
typedef enum al_setup_text
{
	AL_SETUP_OFFER,
	AL_SETUP_ANSWER_HEADERS,
	AL_SETUP_INVITE_HEADERS,
	AL_SETUP_WARNING,	   /* of the callee's 200, for a Connect */
	AL_SETUP_ANSWER_STATE, /* likewise */
	AL_SETUP_KEYS,		   /* the bytes of an al_call_keys_t */
	AL_SETUP_TEXTS
} al_setup_text_t;

typedef struct al_call_keys
{
	al_xml_key_t to_caller;
	al_xml_key_t to_callee;
	al_xml_key_t from_callee;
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
	al_call_state_t state;
	al_cause_t cause;
	int first_to_end;
	bool claimed;
	bool stored; /* it has a record and a snapshot, or they are queued */
	bool answered;
	bool relayed;
	bool relay_open;
	bool trying_tcp; /* only because of the INVITE's size */
	bool tcp_failed;
	int64_t state_due;
	int64_t tcp_check_due;
	int64_t binding_due;
	int64_t probe_due;
	int64_t resume_due;
	int64_t end_record_due; /* while the end of its record cannot be queued */
	al_save_timer_t save;
	int64_t expires;
	al_texts_t *setup;
	const void *forced_socket;
	al_leg_t leg[AL_SIDES];
	al_pes_link_t pes_link[AL_SIDES];
	al_endpoint_t relay_port[AL_SIDES]; /* where that side sends */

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
int al_call_talker_side(const al_call_t *call);
al_str_t al_call_user(const al_call_t *call, int side);
/* Whether the controlling function lies beyond that side, on another node. */
bool al_call_faces_focus(const al_call_t *call, int side);
bool al_call_is_controlling(const al_call_t *call);
al_summary_t al_call_summary(const al_call_t *call);
al_claim_t al_call_claim(const al_call_t *call);
/* Steps the call's table and logs it. Returns the actions, not yet performed.
 */
unsigned al_call_transit(al_call_t *call, al_call_event_t event);
void al_turn_raise(al_turn_t *turn, al_call_event_t event);
/* The first cause counts. */
void al_turn_end(al_turn_t *turn, al_cause_t cause);
void al_turn_fail(al_turn_t *turn, al_refusal_t refusal, const char *detail);

/* admit.c */
al_call_t *al_call_new(void);
/* Sets what follows from the type and the roles. */
void al_call_set_leg_roles(al_call_t *call);
/* Makes the call for an authorised request whose transaction has begun. If that
 * fails, the verdict in `c` is still to be sent. */
bool al_call_start(al_case_t *c, const al_next_hop_t *next_hop,
		const al_session_timer_t *session, sip_msg_t *raw);
void al_call_take_request(al_turn_t *turn);
al_call_keys_t al_call_keys(const al_call_t *call);

/* invite.c */
void al_call_invite(al_turn_t *turn);
void al_call_send_invite(al_turn_t *turn);
void al_call_check_connection(al_turn_t *turn);

/* answer.c */
void al_call_pass_progress(al_turn_t *turn);
void al_call_take_answer(al_turn_t *turn);
void al_call_connect(al_turn_t *turn);
/* Completes the verdict of a call that has failed in set-up. */
void al_call_decide_refusal(al_turn_t *turn);
/* Ends both legs; a caller who still waits gets the turn's verdict. */
void al_call_end_legs(al_turn_t *turn);

/* audio.c */
/* Each sets local_audio of the other leg, unless a session gives it. */
int al_call_offer_audio(al_call_t *call, int callee_family);
int al_call_answer_audio(al_call_t *call, int payload_type);
al_relay_side_t al_call_muted_side(const al_call_t *call);
al_move_f al_call_move_audio;
void al_call_close_audio(al_call_t *call);

/* floor_control.c */
void al_floor_open(al_call_t *call);
void al_floor_on_packet(al_call_t *call, const al_event_t *event);
void al_floor_on_timer(al_call_t *call);
void al_floor_close(al_call_t *call);

/* release.c */
/* The cause if that leg's BYE may end the call. Otherwise it is refused. */
al_cause_t al_call_judge_bye(al_call_t *call, const al_event_t *event);
void al_call_on_release_refer(al_turn_t *turn);
void al_call_choose_bye_causes(al_call_t *call);
/* `refusal` answers a request that is still open. */
void al_call_end_leg(al_turn_t *turn, int side, const al_reply_t *refusal);

/* record.c */
/* The first two end with AL_EV_SAVED, or fail the call. */
void al_call_record_start(al_turn_t *turn);
void al_call_record_answer(al_turn_t *turn);
void al_call_record_end(al_call_t *call, const al_verdict_t *verdict);
/* Writes the record of a restored call again, in case damage has lost it. */
int al_call_record_again(const al_call_t *call);
/* With each event. */
void al_call_record_changes(al_call_t *call);

/* snapshot.c */

/* Writes or reads the call's fields. Reading fails only without memory. */
int al_call_fields(al_call_t *call, al_fields_t *fields);
/* Adds the call's row to `sql` and queues it, as al_snapshot_put does. */
int al_call_save(al_call_t *call, al_buf_t *sql, bool wait);

/* supervise.c */
uint64_t al_call_user_key(al_str_t impu, bool talks);
void al_call_watch_users(al_call_t *call);
void al_call_check_users(al_turn_t *turn);
void al_call_plan_probe(al_call_t *call);
void al_call_supervise(al_turn_t *turn);
/* From any process. An empty `user` means everyone. */
void al_calls_recheck_binding(al_str_t impu);
void al_calls_recheck_rights(al_str_t user);
/* For the relay process. */
void al_calls_check_relay(void);

/* pes_link.c */
/* Whether that leg is a session, with no dialog of its own. */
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
int al_pes_link_attach(al_call_t *call, int side);
void al_pes_link_detach_quietly(al_call_t *call, int side);
void al_pes_link_end_caller(al_turn_t *turn, const al_reply_t *refusal);
void al_pes_link_on_event(al_turn_t *turn);
void al_accept_refer(const al_txn_t *txn, const al_leg_t *leg, uint64_t session,
		bool with_caps);

#endif
