/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../keys/seal.h"
#include "../keys/srtcp_index.h"
#include "../users/bindings.h"
#include "floor_key.h"

/* The values of floor_protection. */
enum
{
	NEVER,
	IF_UPLOADED,
	REQUIRED
};

static int take_uploaded(al_floor_key_t *key, al_str_t impu, al_err_t *err)
{
	al_floor_key_t uploaded = {0};
	al_csk_t csk;
	int result;

	if(!al_bindings_csk_of(impu, &csk))
		return 0;
	result = al_srtcp_key_derive(&csk, &uploaded.srtcp, err);
	if(result == 0
			&& memcmp(&uploaded.srtcp, &key->srtcp, sizeof(key->srtcp)) != 0)
		*key = uploaded;
	explicit_bzero(csk.secret, sizeof(csk.secret));
	explicit_bzero(&uploaded, sizeof(uploaded));
	return result;
}

int al_floor_key_take(al_floor_key_t *key, al_str_t impu, al_err_t *err)
{
	if(al_settings.floor_protection != NEVER
			&& take_uploaded(key, impu, err) < 0)
		return -1;
	if(!key->srtcp.mki && al_settings.floor_protection != REQUIRED)
		return 0;
	if(!key->srtcp.mki)
		return al_fail(err, "no uploaded key to protect floor control");
	if(!al_srtcp_index_has_room(&key->srtcp))
		return al_fail(err, "a key whose SRTCP indexes are used up");
	return 0;
}

bool al_floor_key_fields(al_floor_key_t *key, al_fields_t *fields)
{
	if(fields->out && !key->srtcp.mki)
		return true;
	if(!AL_FIELD(fields, "floor_mki", key->srtcp.mki))
		return true;
	AL_FIELD(fields, "floor_seen", key->window.seen);
	AL_FIELD(fields, "floor_seen_index", key->window.highest);
	AL_FIELD(fields, "floor_seen_ssrc", key->window.ssrc);
	if(!al_field_sealed(fields, "floor_key", key->srtcp.master,
			   sizeof(key->srtcp.master)))
		fields->failed = true;
	return fields->out || !fields->failed;
}

int al_floor_key_protect(
		const al_floor_key_t *key, al_str_t packet, al_buf_t *out)
{
	uint32_t index = al_srtcp_index_take(&key->srtcp);
	al_err_t err;

	/* A client can bring this about, and its next call's refusal tells of it.
	 */
	if(!index)
		return -1;
	if(al_srtcp_protect(&key->srtcp, index, packet, out, &err) == 0)
		return 0;
	LM_ERR("a floor packet cannot be protected: %s\n", err.text);
	return -1;
}

/* The leg's own window is in its snapshot, and so outlasts a restart. */
static bool is_replay(const al_floor_key_t *key, uint32_t asked,
		const al_srtcp_label_t *label)
{
	return al_replay_window_has(&key->window, label)
		   || (label->ssrc != asked
				   && al_replay_window_is_for(&key->window, asked))
		   || al_srtcp_index_is_replay(&key->srtcp, label, asked);
}

int al_floor_key_unprotect(const al_floor_key_t *key, uint32_t asked,
		al_str_t datagram, al_buf_t *out, al_err_t *err)
{
	al_srtcp_label_t label;

	if(al_srtcp_unprotect(&key->srtcp, datagram, &label, out, err) < 0) {
		al_stats_add(AL_STAT_FLOOR_FORGED, 1);
		return -1;
	}
	if(!is_replay(key, asked, &label))
		return 0;
	al_stats_add(AL_STAT_FLOOR_REPLAYED, 1);
	return al_fail(err, "the SRTCP packet is a replay");
}

void al_floor_key_note(al_floor_key_t *key, uint32_t asked, al_str_t datagram)
{
	al_srtcp_label_t label;

	if(!al_srtcp_label(datagram, &label))
		return;
	al_replay_window_add(&key->window, &label);
	al_srtcp_index_note(&key->srtcp, &label, asked);
}
