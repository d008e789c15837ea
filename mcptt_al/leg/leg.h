/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One SIP dialog with its timers, its SDP and its floor channel. */

#ifndef AL_LEG_LEG_H
#define AL_LEG_LEG_H

#include "../base/texts.h"
#include "../fsm/leg_table.h"
#include "../fsm/session_timer.h"
#include "../request/request.h"
#include "floor_channel.h"

/* These start the user part of our URIs, before the id. */
#define AL_CALL_PREFIX "al-"
#define AL_SESSION_PREFIX "pes-"

#define AL_HEADERS_SIZE 8192
#define AL_SDP_SIZE (AL_SDP_MAX + 1024)
#define AL_BODY_SIZE (AL_BODY_MAX + 4096)

typedef enum al_leg_text
{
	AL_TEXT_CALL_ID,
	AL_TEXT_LOCAL_URI,
	AL_TEXT_LOCAL_TAG,
	AL_TEXT_REMOTE_URI,
	AL_TEXT_REMOTE_TAG,
	AL_TEXT_TARGET,
	AL_TEXT_ROUTES,
	AL_TEXT_FLOW, /* a next hop that wins while it is open; first the INVITE's
				   */
	AL_TEXT_SDP,  /* the last that we sent */
	AL_TEXT_ADDRESS,   /* of the first route, or else the target, if it is named
						*/
	AL_TEXT_KEY_OWNER, /* the IMPU or PSI whose XML key the far end uses */
	AL_LEG_TEXTS
} al_leg_text_t;

typedef enum al_leg_timer
{
	AL_TIMER_ACK,
	AL_TIMER_REPEAT,
	AL_TIMER_OFFER, /* send a refresh, or an offer that had to wait */
	AL_TIMER_SESSION,
	AL_TIMER_PROBE,
	AL_TIMER_UNSENT_PROBE,
	AL_TIMER_BYE,
	AL_LEG_TIMERS
} al_leg_timer_t;

/* Besides AL_LEG_JOINED and AL_LEG_LEFT, for the owner of an outgoing leg. */
enum
{
	AL_LEG_PROGRESS = 1 << 8,
	AL_LEG_RETRY = 1 << 9 /* send the INVITE again */
};

typedef struct al_leg al_leg_t;

/* Lets the owner follow the party to a new audio address, or refuse to. */
typedef int al_move_f(al_leg_t *leg, const al_body_t *body);

struct al_leg
{
	al_actor_t *actor;
	al_move_f *move;
	const char *psi; /* the identity that we assert */
	al_alias_t by_dialog;
	al_texts_t *texts;
	const void *socket;
	al_endpoint_t source; /* of the far end's messages: the dialog's flow */
	bool by_stream;		  /* they come over a connection */
	bool stray_answer;	  /* its 200 is not from the host that we invited */
	al_leg_state_t state;
	int side;
	bool incoming;
	bool peer;		 /* the far end is a server */
	bool focus;		 /* our Contact has isfocus */
	bool direct;	 /* no proxy lies between */
	bool sips;		 /* our Contact is to be a SIPS URI */
	bool behind_nat; /* its SDP has an address that only it can reach */
	bool talks;		 /* the far end's microphone is open */
	bool is_session; /* we answer its offers by ourselves */
	bool in_use;	 /* a session that carries a call: its media must stay */
	bool proceeding; /* our INVITE has had a provisional response */
	bool allows_update;
	bool offer_changed; /* our SDP is newer than what the far end has */
	bool awaits_answer; /* in the ACK */
	bool changed;		/* since the last snapshot */
	bool bye_failed;
	uint32_t withheld_ack; /* the CSeq of a 200 that is not yet acknowledged */
	int64_t bye_until;
	uint32_t local_cseq;
	uint32_t remote_cseq;
	/* Of each request that awaits its end, or 0. */
	uint32_t invite_cseq;
	uint32_t offer_cseq;
	uint32_t probe_cseq;
	uint32_t bye_cseq;
	uint32_t ack_cseq;
	uint64_t branch_key; /* of the INVITE that began it */
	uint64_t looked_up;	 /* the key of a To tag; under the actors' lock */
	al_txn_t invite;
	al_txn_t bye;
	al_repeat_t *repeat;
	al_session_timer_t session;
	uint32_t least_interval; /* from a 422 */
	int64_t due[AL_LEG_TIMERS];

	al_direction_t direction; /* ours */
	int payload_type;		  /* in the packets, and in our SDP */
	int own_payload_type;	  /* the far end's number for that format */
	bool sdp_unsent;		  /* our SDP has a version that has not been sent */
	uint32_t sdp_version;
	uint32_t offered_version;  /* in our request that is under way, or 0 */
	al_endpoint_t audio;	   /* the far end's */
	al_endpoint_t rtcp;		   /* the far end's, if it has named one */
	al_endpoint_t local_audio; /* where it must send */
	al_floor_channel_t floor;

	/* A copy, since the release reason is signed after the binding has gone. */
	al_xml_key_t uploaded_key;
	const char *bye_unverified; /* why the far end's BYE gets 403, or NULL */

	al_cause_t left;				  /* why the far end is no longer there */
	al_cause_t bye_cause;			  /* what our BYE may say */
	char peer_reason[AL_REASON_SIZE]; /* another server's, to pass on */
};

/* leg.c */
/* Prepares a zeroed leg of that actor. */
void al_leg_init(al_leg_t *leg, al_actor_t *actor, int side, al_move_f *move);
/* Frees what the leg holds, and drops its aliases. */
void al_leg_free(al_leg_t *leg);
/* Steps the leg's table and logs it. Returns the actions, not yet performed. */
unsigned al_leg_transit(al_leg_t *leg, al_leg_event_t event);
/* Handles an event. Returns what the owner should know: AL_LEG_JOINED etc. */
unsigned al_leg_handle(al_leg_t *leg, const al_event_t *event);
/* Steps the table and performs the actions. Returns AL_LEG_JOINED or _LEFT. */
unsigned al_leg_apply(
		al_leg_t *leg, al_leg_event_t what, const al_event_t *event);
/* Keeps a request's CSeq and returns true, if it is higher than the last. */
bool al_leg_take_cseq(al_leg_t *leg, const al_message_t *request);
/* Returns true for a request that is in this dialog, in order, and from a
 * sender who may make it; answers any other. `impu` is the far end's identity.
 * A BYE is let in whatever its signatures, so that it ends the call. */
bool al_leg_admit(al_leg_t *leg, const al_event_t *event, al_str_t impu);
/* Ends the leg as its state requires. `refusal` answers an open INVITE. */
void al_leg_end(al_leg_t *leg, const al_reply_t *refusal);
/* Returns the <release-reason> that the far end is told, or "". */
const char *al_leg_release_reason(const al_leg_t *leg);
/* Asks by OPTIONS whether the far end still has the dialog. */
void al_leg_probe(al_leg_t *leg);
/* Tells whether the dialog has been answered, and is not ending. */
bool al_leg_is_up(const al_leg_t *leg);
/* Returns the leg's earliest deadline, or 0. */
int64_t al_leg_due(const al_leg_t *leg);
/* Tells whether a response means that the dialog has gone (RFC 5057 5.1). */
bool al_status_ends_dialog(int status);
/* Notes why the far end has gone and returns AL_LEG_LEFT, if the leg is up. */
unsigned al_leg_leave(al_leg_t *leg, al_cause_t cause);

/* dialog.c */
/* Returns one of the leg's texts, which lasts until any of them is set. */
al_str_t al_leg_text(const al_leg_t *leg, al_leg_text_t which);
/* Gives all of the leg's texts, as al_leg_text would. */
void al_leg_texts(const al_leg_t *leg, al_str_t texts[AL_LEG_TEXTS]);
/* Replaces one text by a copy of the value. */
int al_leg_set_text(al_leg_t *leg, al_leg_text_t which, al_str_t value);
/* Returns a dialog's key, from its Call-ID and its first INVITE's From tag. */
uint64_t al_dialog_key(al_str_t call_id, al_str_t tag, bool incoming);
/* Returns the key of the dialog that a message is in, or 0. */
uint64_t al_dialog_find(const al_message_t *message);
/* Tells whether the leg's first route, or else its target, is a SIPS URI. */
bool al_leg_leads_to_sips(const al_leg_t *leg);
/* Begins the dialog of an incoming INVITE. */
int al_leg_accept(al_leg_t *leg, const al_event_t *invite);
/* Takes the far end's side from the message that creates the dialog. */
int al_leg_adopt(al_leg_t *leg, const al_message_t *message);
/* Fills in the look-up of a 2xx to our INVITE, if it makes a dialog. It waits
 * for the DNS, so a SIP worker calls it before it posts the response. */
void al_dialog_look_up(al_message_t *response);
/* Looks up the next hop of a restored leg that was stored without an address.
 */
int al_leg_look_up(al_leg_t *leg);
/* Takes a new remote target from a Contact, if the message's source is known.
 */
void al_leg_refresh_target(al_leg_t *leg, const al_message_t *message);
/* Writes the URI that names a call or a session, as the leg's far end reaches
 * it. */
void al_write_actor_uri(
		const char *prefix, uint64_t id, const al_leg_t *leg, al_buf_t *out);
/* Writes the URI of the leg's actor, as in our Contact. */
void al_leg_write_uri(const al_leg_t *leg, al_buf_t *out);
/* Returns the id in a URI of ours with that prefix, or 0. */
uint64_t al_actor_id_in(const char *prefix, al_str_t uri);
/* Writes al_leg_write_identity's headers, with that actor's URI in Contact. */
void al_leg_write_identity_as(
		const al_leg_t *leg, const char *prefix, uint64_t id, al_buf_t *out);
/* Writes Contact, P-Asserted-Identity, Allow and Supported. */
void al_leg_write_identity(const al_leg_t *leg, al_buf_t *out);
/* Takes the next CSeq, and returns a request without headers and body. */
al_outgoing_t al_leg_request(al_leg_t *leg, const char *method);
/* Sends a request in the dialog. Returns its CSeq, or 0 on failure. */
uint32_t al_leg_send(
		al_leg_t *leg, const char *method, al_str_t headers, al_str_t body);
/* Sends the ACK that has been withheld, if there is one. */
void al_leg_release_ack(al_leg_t *leg);
/* Acknowledges the 2xx to our INVITE of that CSeq. */
void al_leg_send_ack(const al_leg_t *leg, uint32_t cseq);
/* Sends ACK and BYE for a 2xx that nobody wants, at a limited rate. */
void al_dialog_ack_and_bye(const al_message_t *response);

/* flow.c */
/* Returns a URI's address and port, or family 0 if its host is a name. */
al_endpoint_t al_hop_endpoint(al_str_t uri);
/* Returns where the leg's requests go, as al_hop_endpoint does. */
al_endpoint_t al_leg_next_hop(const al_leg_t *leg);
/* Makes the way that the message came the dialog's flow. */
void al_leg_take_flow(al_leg_t *leg, const al_message_t *message);
/* Tells whether the message came by the dialog's flow or from the core. */
bool al_leg_knows_source(const al_leg_t *leg, const al_message_t *message);
/* Tells whether a request's sender may move the dialog. If it has proved to be
 * `impu`, the dialog's flow follows it. */
bool al_leg_check_sender(al_leg_t *leg, const al_event_t *event, al_str_t impu);
/* Logs that the message has moved something. `to` is NULL for the target. */
void al_leg_log_move(const al_leg_t *leg, const al_message_t *message,
		const char *what, const al_endpoint_t *to);

/* protection.c */
/* Notes whose key the far end uses: that of the first `asserted` identity that
 * has one, or else that of `otherwise`. */
int al_leg_find_key(
		al_leg_t *leg, const al_identities_t *asserted, al_str_t otherwise);
/* Copies the far end's uploaded key if it has a new one. Returns the last such
 * key, or else its provisioned one. */
al_xml_key_t al_leg_update_key(al_leg_t *leg);
/* Splits the far end's body and checks its signatures, which are left out. If
 * they fail, so is all XML, and `protection` has the cause. It also gets the
 * key. Fails only for a malformed body. */
int al_leg_read_parts(al_leg_t *leg, const al_message_t *message,
		al_parts_t *parts, al_protection_t *protection, al_err_t *err);
/* Reads the parts of one kind, from those that al_leg_read_parts gives. */
int al_leg_read_body(al_leg_t *leg, const al_message_t *message,
		al_part_kind_t kind, al_body_t *body, al_err_t *err);
/* Returns why the message fails the integrity check, or NULL. */
const char *al_leg_check_signatures(al_leg_t *leg, const al_message_t *message);
/* Writes a body as al_parts_write does, signed if the far end has uploaded a
 * key. Any failure sets body->full. `parts` cannot be used again. */
void al_leg_write_body(
		al_leg_t *leg, al_parts_t *parts, al_buf_t *headers, al_buf_t *body);

/* offer.c */
/* Fills in our side of a plan, writes it, and keeps it as the leg's SDP. */
int al_leg_describe(al_leg_t *leg, al_sdp_plan_t *plan);
/* Narrows our offer to the format that the answer has chosen. */
int al_leg_keep_format(al_leg_t *leg, al_format_t agreed);
/* Makes our answer to an offer, and keeps it as the leg's SDP. */
int al_leg_describe_answer(al_leg_t *leg, const al_sdp_t *offer);
/* Tells whether the relay takes the party's address from its first packets. */
bool al_leg_learns_address(const al_leg_t *leg);
/* Tells whether the SDP has the payload type and packing agreed on this leg. */
bool al_leg_speaks_as(const al_leg_t *leg, const al_sdp_t *sdp);
/* Takes the party's addresses from SDP that has been checked. */
void al_leg_take_media(
		al_leg_t *leg, const al_message_t *message, const al_body_t *body);
/* Sends the 200 to an INVITE that is held, and waits for its ACK. `extra` is
 * a part that follows the SDP, or NULL. */
int al_leg_send_answer(al_leg_t *leg, const al_txn_t *txn, al_buf_t *headers,
		const al_part_t *extra);
/* Restarts the session timer (RFC 4028), and plans our next refresh. */
void al_leg_restart_session(al_leg_t *leg);
/* Answers a re-INVITE or an UPDATE. */
void al_leg_on_offer(al_leg_t *leg, const al_event_t *event);
/* Takes the answer in an ACK or a 2xx. Returns AL_LEG_LEFT for a bad one. */
unsigned al_leg_on_answer(al_leg_t *leg, const al_message_t *message);
/* Sends a refresh or our changed SDP, or plans to if it must wait. */
void al_leg_send_offer(al_leg_t *leg);
/* Tells the far end of a new local_audio. `content` NULL keeps the rest. */
int al_leg_offer_anew(al_leg_t *leg, const al_sdp_t *content);
/* Handles the result of that request. Returns AL_LEG_LEFT if it is fatal. */
unsigned al_leg_on_offer_result(al_leg_t *leg, const al_event_t *event);

#endif
