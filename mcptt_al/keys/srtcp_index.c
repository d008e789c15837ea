/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/table.h"
#include "../db/db.h"
#include "seal.h"
#include "srtcp_index.h"

/* Each start of any node takes the next range, so sending never waits for the
 * database, and trusts no clock. */
#define RANGES 8000
#define RANGE_SIZE 0x20000
#define INDEXES_PER_CALL 1000
/* Keys share the counters, which therefore never have to be forgotten. A key
 * that comes back after its binding has gone just counts on. */
#define COUNTERS 65536
/* These are a cache: a newer entry displaces one in the same place. */
#define WINDOWS 32768

#define COUNT_START                                             \
	"INSERT INTO mcptt_al_state (node, kind, id, data) VALUES " \
	"(" AL_SQL_ALL_NODES ", 'srtcp', 'starts', '1') "           \
	"ON CONFLICT (node, kind, id) DO UPDATE SET data = "        \
	"CAST(CAST(mcptt_al_state.data AS BIGINT) + 1 AS TEXT)"

_Static_assert(
		AL_SRTCP_SERVER_INDEX + RANGES * RANGE_SIZE <= AL_SRTCP_INDEX_MAX,
		"the ranges fit");

typedef struct entry
{
	uint64_t key;
	al_replay_window_t window;
} entry_t;

static uint32_t first_index;
static struct
{
	gen_lock_t lock;
	uint32_t sent[COUNTERS];
	entry_t received[WINDOWS];
} * shared;

/* A cluster's nodes may start at once, so one statement counts and reads. */
static int count_start(uint64_t *starts)
{
	if(!al_db_is_sqlite())
		return al_db_number(COUNT_START " RETURNING data", starts);
	if(al_db_transact(COUNT_START ";\n") < 0)
		return -1;
	return al_db_number("SELECT data FROM mcptt_al_state WHERE node "
						"= " AL_SQL_ALL_NODES " AND kind = 'srtcp'",
			starts);
}

int al_srtcp_index_init(void)
{
	uint64_t starts;

	/* Without that secret, no uploaded key is taken or restored. */
	if(!al_seal_is_ready())
		return 0;
	if(count_start(&starts) < 0 || starts == 0) {
		LM_ERR("parameter db_url: no SRTCP indexes can be reserved\n");
		return -1;
	}
	first_index =
			AL_SRTCP_SERVER_INDEX + (uint32_t)(starts % RANGES) * RANGE_SIZE;
	shared = shm_mallocxz(sizeof(*shared));
	if(shared && lock_init(&shared->lock))
		return 0;
	SHM_MEM_ERROR;
	return -1;
}

static uint64_t table_key(const al_srtcp_key_t *key)
{
	return al_key((al_str_t){(const char *)key->master, sizeof(key->master)});
}

uint32_t al_srtcp_index_take(const al_srtcp_key_t *key)
{
	uint32_t *sent = &shared->sent[table_key(key) % COUNTERS];
	uint32_t index = 0;

	lock_get(&shared->lock);
	if(*sent < RANGE_SIZE)
		index = first_index + (*sent)++;
	lock_release(&shared->lock);
	return index;
}

bool al_srtcp_index_has_room(const al_srtcp_key_t *key)
{
	return shared->sent[table_key(key) % COUNTERS]
		   < RANGE_SIZE - INDEXES_PER_CALL;
}

static uint64_t stream_key(const al_srtcp_key_t *key, uint32_t ssrc)
{
	return al_key_with(
			table_key(key), (al_str_t){(const char *)&ssrc, sizeof(ssrc)});
}

static entry_t *find(uint64_t key)
{
	entry_t *entry = &shared->received[key % WINDOWS];

	return entry->key == key ? entry : NULL;
}

static entry_t *find_or_add(uint64_t key)
{
	if(!find(key))
		shared->received[key % WINDOWS] = (entry_t){.key = key};
	return find(key);
}

/* An entry under the key alone says that the client sends with the SSRC that
 * each SDP asks for. An unknown SSRC is then that of some other leg. */
bool al_srtcp_index_is_replay(const al_srtcp_key_t *key,
		const al_srtcp_label_t *label, uint32_t asked)
{
	const entry_t *stream;
	bool replay;

	if(label->index >= AL_SRTCP_SERVER_INDEX)
		return true;
	lock_get(&shared->lock);
	stream = find(stream_key(key, label->ssrc));
	replay = stream ? al_replay_window_has(&stream->window, label)
					: label->ssrc != asked && find(table_key(key));
	lock_release(&shared->lock);
	return replay;
}

void al_srtcp_index_note(const al_srtcp_key_t *key,
		const al_srtcp_label_t *label, uint32_t asked)
{
	lock_get(&shared->lock);
	if(label->ssrc == asked)
		(void)find_or_add(table_key(key));
	al_replay_window_add(
			&find_or_add(stream_key(key, label->ssrc))->window, label);
	lock_release(&shared->lock);
}
