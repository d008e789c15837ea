/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../db/writer.h"
#include "../keys/seal.h"
#include "../sip/transport.h"
#include "snapshot.h"

/* Requests sent since a snapshot have used CSeqs that it does not know of. The
 * gap grows with time, so that it also clears those of an earlier restart. */
#define CSEQ_GAP 1000
#define CSEQ_GAP_EVERY_MS 10
#define CSEQ_GAP_MAX 100000000

static const char *const leg_text_names[AL_LEG_TEXTS] = {"call_id", "local_uri",
		"local_tag", "remote_uri", "remote_tag", "target", "routes", "flow",
		"sdp", "address", "key_owner"};

int al_texts_fields(al_texts_t **texts, const char *const *names, int count,
		al_fields_t *fields)
{
	al_str_t values[AL_LEG_TEXTS];

	for(int i = 0; i < count; i++)
		values[i] = al_field_text(fields, names[i], al_texts_get(*texts, i));
	return fields->out ? 0 : al_texts_set(texts, values, count);
}

static void floor_fields(al_floor_channel_t *floor, al_fields_t *fields)
{
	al_endpoint_t local = al_floor_port_address(floor->port, NULL);

	al_field_endpoint(fields, "floor_local", &local);
	al_field_endpoint(fields, "floor_declared", &floor->declared);
	al_field_endpoint(fields, "floor_remote", &floor->remote);
	AL_FIELD(fields, "floor_learnt", floor->learnt);
	AL_FIELD(fields, "floor_ssrc", floor->params.ssrc);
	AL_FIELD(fields, "floor_has_ssrc", floor->params.has_ssrc);
	AL_FIELD(fields, "floor_priority", floor->params.priority);
	if(!al_floor_key_fields(&floor->key, fields))
		al_floor_channel_close(floor);
	floor->port = al_floor_port_at(&local);
}

static void key_fields(al_xml_key_t *key, al_fields_t *fields)
{
	uint8_t secrets[2][sizeof(key->secret)];

	if(fields->out && !key->set)
		return;
	memcpy(secrets[0], key->secret, sizeof(key->secret));
	memcpy(secrets[1], key->integrity, sizeof(key->integrity));
	if(al_field_sealed(fields, "xml_key", secrets, sizeof(secrets))) {
		memcpy(key->secret, secrets[0], sizeof(key->secret));
		memcpy(key->integrity, secrets[1], sizeof(key->integrity));
		key->set = true;
		key->signs = true;
		AL_FIELD(fields, "xml_key_id", key->id);
		AL_FIELD(fields, "has_signed", key->has_signed);
	}
	explicit_bzero(secrets, sizeof(secrets));
}

static void dialog_fields(al_leg_t *leg, al_fields_t *fields)
{
	int64_t now = al_wall_clock();
	int64_t saved = now;
	al_str_t socket =
			al_field_text(fields, "socket", al_socket_name(leg->socket));

	AL_FIELD(fields, "saved", saved);
	AL_FIELD(fields, "local_cseq", leg->local_cseq);
	AL_FIELD(fields, "remote_cseq", leg->remote_cseq);
	AL_FIELD(fields, "incoming", leg->incoming);
	AL_FIELD(fields, "direct", leg->direct);
	AL_FIELD(fields, "sips", leg->sips);
	AL_FIELD(fields, "allows_update", leg->allows_update);
	AL_FIELD(fields, "interval", leg->session.interval);
	AL_FIELD(fields, "we_refresh", leg->session.we_refresh);
	AL_FIELD(fields, "least_interval", leg->least_interval);
	if(!fields->out) {
		int64_t gap = now > saved ? (now - saved) / CSEQ_GAP_EVERY_MS : 0;

		leg->local_cseq +=
				CSEQ_GAP + (uint32_t)(gap < CSEQ_GAP_MAX ? gap : CSEQ_GAP_MAX);
		leg->socket = al_socket_named(socket);
	}
}

int al_leg_fields(al_leg_t *leg, const char *prefix, al_fields_t *fields)
{
	int result;

	fields->prefix = al_str(prefix);
	dialog_fields(leg, fields);
	floor_fields(&leg->floor, fields);
	key_fields(&leg->uploaded_key, fields);
	AL_FIELD(fields, "behind_nat", leg->behind_nat);
	AL_FIELD(fields, "payload_type", leg->payload_type);
	AL_FIELD(fields, "own_payload_type", leg->own_payload_type);
	AL_FIELD(fields, "sdp_unsent", leg->sdp_unsent);
	AL_FIELD(fields, "sdp_version", leg->sdp_version);
	AL_FIELD(fields, "offer_changed", leg->offer_changed);
	al_field_endpoint(fields, "audio", &leg->audio);
	al_field_endpoint(fields, "rtcp", &leg->rtcp);
	al_field_endpoint(fields, "local_audio", &leg->local_audio);
	al_field_endpoint(fields, "source", &leg->source);
	AL_FIELD(fields, "by_stream", leg->by_stream);
	result = al_texts_fields(&leg->texts, leg_text_names, AL_LEG_TEXTS, fields);
	/* The first release stored no flow. */
	if(!fields->out && !leg->source.family) {
		leg->source = al_leg_next_hop(leg);
		leg->by_stream = al_socket_is_stream(leg->socket);
	}
	fields->prefix = AL_STR_NONE;
	return result < 0 || fields->out ? result : al_leg_look_up(leg);
}

int al_snapshot_put(
		const al_actor_t *actor, const al_buf_t *data, al_buf_t *sql, bool wait)
{
	AL_BUF(id, 32);

	al_buf_hex(&id, actor->id);
	al_state_write_put(
			AL_OF_THIS_NODE, actor->class->kind, al_buf_str(&id), data, sql);
	return wait ? al_writer_add_awaited(sql, actor->id)
				: al_writer_add(sql, actor->id);
}

/* A row that stays behind is restored at the next start, and then ends. */
void al_snapshot_drop(const al_actor_t *actor)
{
	AL_BUF(id, 32);
	AL_BUF(sql, 1024);

	al_buf_hex(&id, actor->id);
	al_state_write_drop(actor->taken_over ? AL_OF_ANY_NODE : AL_OF_THIS_NODE,
			actor->class->kind, al_buf_str(&id), &sql);
	if(al_writer_add(&sql, 0) < 0)
		LM_WARN("%s %s: its stored state cannot be removed\n",
				actor->class->kind, id.s);
}

bool al_leg_take_change(al_leg_t *leg)
{
	bool changed = leg->changed || leg->floor.changed;

	leg->changed = false;
	leg->floor.changed = false;
	return changed;
}

void al_save_timer_start(al_save_timer_t *timer)
{
	if(!timer->due)
		timer->due = timer->last + AL_SAVE_INTERVAL_MS;
}

bool al_save_timer_take(al_save_timer_t *timer)
{
	int64_t now = al_now();

	if(!al_deadline_take(&timer->due, now))
		return false;
	timer->last = now;
	/* Snapshots must not pile up while nothing is written. */
	if(al_writer_is_failing())
		al_save_timer_start(timer);
	return !timer->due;
}
