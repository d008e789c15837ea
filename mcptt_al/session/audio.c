/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The relay session between a client and the inner port of its session. */

#include "../base/settings.h"
#include "../db/audit.h"
#include "../db/writer.h"
#include "../media/relay_backlog.h"
#include "session.h"

/* rtpengine drops an inactive session after an hour without signalling. */
#define PARK_AGAIN_MS 900000

/* A port must stay as it is, once others have been told it. */
static int keep(al_endpoint_t *known, const al_endpoint_t *given)
{
	if(!known->port)
		*known = *given;
	return al_endpoint_eq(known, given) ? 0 : -1;
}

static int describe(al_session_t *session, const al_relay_party_t *client,
		const al_relay_party_t *far_end)
{
	al_leg_t *leg = &session->leg;
	int family = client->address.family;
	al_endpoint_t given;

	session->relay.id = session->actor.id;
	if(al_relay_describe(&session->relay, AL_RELAY_OFFERER, client,
			   leg->payload_type, family, &given)
			< 0)
		return -1;
	/* The inner port is known by its local address, and given by the
	 * advertised. */
	if(!session->inner.port)
		session->inner = given;
	if(session->inner.port != given.port)
		return -1;
	if(al_relay_describe(&session->relay, AL_RELAY_ANSWERER, far_end,
			   leg->payload_type, family, &given)
			< 0)
		return -1;
	return keep(&leg->local_audio, &given);
}

/* The relay notes whether to learn an address only when that changes, and each
 * call decides it anew. */
static int forget_parties(al_session_t *session)
{
	al_relay_party_t nobody = {.address.family = session->leg.audio.family};

	if(describe(session, &nobody, &nobody) < 0)
		return -1;
	return al_relay_block(&session->relay, AL_RELAY_BOTH);
}

int al_session_park_audio(al_session_t *session)
{
	al_leg_t *leg = &session->leg;
	al_endpoint_t told = leg->local_audio;
	al_endpoint_t inner = session->inner;
	int late = al_relay_is_late(&session->relay);

	/* No BYE and no deadline may wait for a relay that is late. The call's own
	 * relay session is what stops the audio. */
	session->park_due = al_now() + (late ? AL_RELAY_AGAIN_MS : PARK_AGAIN_MS);
	if(late)
		return late > 0 ? 0 : -1;
	/* A relay that has restarted gives other ports, which the client is told.
	 */
	session->inner.port = 0;
	leg->local_audio.port = 0;
	if(forget_parties(session) < 0
			|| al_relay_find_local(
					   &session->relay, AL_RELAY_ANSWERER, &session->inner)
					   < 0)
		return -1;
	leg->changed |= !al_endpoint_eq(&inner, &session->inner);
	if(!told.port || al_endpoint_eq(&told, &leg->local_audio))
		return 0;
	return al_leg_offer_anew(leg, NULL);
}

int al_session_open_audio(al_session_t *session, const al_notice_t *notice)
{
	const al_leg_t *leg = &session->leg;
	al_relay_party_t client = {
			.address = notice->client.port ? notice->client : leg->audio,
			.direction = leg->talks ? AL_SENDONLY : AL_RECVONLY,
			.learn = al_leg_learns_address(leg),
			.stays = notice->resumed,
	};
	al_relay_party_t call = {.address = notice->relay,
			.direction = leg->talks ? AL_RECVONLY : AL_SENDONLY};
	bool unparked = session->park_due
					&& session->park_due <= al_now() + AL_RELAY_AGAIN_MS;

	session->park_due = 0;
	if(!session->relay.relay && !al_relay_check(&session->relay))
		return -1;
	if(unparked && forget_parties(session) < 0)
		return -1;
	/* Until a port has had audio, the relay passes anybody's RTCP through it.
	 * The call's own relay session is what blocks the listener. */
	if(leg->talks && al_relay_block(&session->relay, AL_RELAY_ANSWERER) < 0)
		return -1;
	if(describe(session, &client, &call) < 0)
		return -1;
	return al_relay_unblock(&session->relay, !leg->talks);
}

/* The relay is told at the next call: until then it passes nothing. */
int al_session_move_audio(al_leg_t *leg, const al_body_t *body)
{
	(void)body;
	return leg->in_use ? -1 : 0;
}

void al_session_note_learnt_address(const al_session_t *session)
{
	const al_leg_t *leg = &session->leg;
	al_endpoint_t address;
	AL_BUF(sql, AL_AUDIT_WRITE_SIZE);

	if(!session->call || leg->talks || session->actor.taken_over
			|| !al_leg_learns_address(leg)
			|| !al_relay_sends_to(&session->relay, AL_RELAY_OFFERER, &address)
			|| al_endpoint_eq(&address, &leg->audio))
		return;
	al_audit_write_moved(session->call, false, &address, &sql);
	(void)al_writer_add(&sql, 0);
}

void al_session_close_audio(al_session_t *session)
{
	al_relay_close(&session->relay);
	session->park_due = 0;
}
