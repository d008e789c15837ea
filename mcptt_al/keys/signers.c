/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <stdio.h>
#include <stdlib.h>

#include "core/dprint.h"

#include "../users/profiles.h"
#include "signers.h"

/* Uploads of two periods arrive side by side around a change of period. */
#define INDEXES 2

typedef struct entry
{
	uint64_t uid; /* its first bytes */
	const char *id;
} entry_t;

typedef struct index
{
	uint64_t label;
	unsigned version; /* of the profiles */
	char *ids;		  /* each ended by NUL */
	entry_t *entries; /* sorted */
	size_t count;
} index_t;

static index_t indexes[INDEXES];

static uint64_t start_of(const uint8_t uid[AL_UID_BYTES])
{
	uint64_t start;

	memcpy(&start, uid, sizeof(start));
	return start;
}

static uint64_t short_uid(const al_keyring_t *ring, al_str_t id, int64_t period)
{
	uint8_t uid[AL_UID_BYTES];
	al_err_t unused;

	return al_uid(&ring->kms, id, period, uid, &unused) < 0 ? 0 : start_of(uid);
}

static int compare(const void *a, const void *b)
{
	uint64_t left = ((const entry_t *)a)->uid;
	uint64_t right = ((const entry_t *)b)->uid;

	return (left > right) - (left < right);
}

static void clear(index_t *index)
{
	free(index->ids);
	free(index->entries);
	*index = (index_t){0};
}

static void copy_id(void *stream, al_str_t id)
{
	(void)fwrite(id.s, 1, (size_t)id.len, stream);
	(void)fputc('\0', stream);
}

/* The IDs are copied first, so that no call waits while they are hashed. */
static int build(index_t *index, const al_keyring_t *ring, int64_t period)
{
	size_t size = 0;
	FILE *stream = open_memstream(&index->ids, &size);
	const char *id;
	bool failed;

	if(!stream)
		return -1;
	index->version = al_profiles_version();
	index->count = al_profiles_each_id(copy_id, stream);
	failed = ferror(stream);
	index->entries = calloc(index->count + 1, sizeof(entry_t));
	if(fclose(stream) != 0 || failed || !index->ids || !index->entries)
		return -1;
	id = index->ids;
	for(size_t i = 0; i < index->count; i++, id += strlen(id) + 1)
		index->entries[i] = (entry_t){short_uid(ring, al_str(id), period), id};
	qsort(index->entries, index->count, sizeof(entry_t), compare);
	LM_INFO("hashed %zu identities for key period %lld\n", index->count,
			(long long)period);
	return 0;
}

static bool look_up(const index_t *index, const al_keyring_t *ring,
		const al_mikey_address_t *address, al_id_t *id)
{
	entry_t wanted = {.uid = start_of(address->signer)};
	const entry_t *found = bsearch(
			&wanted, index->entries, index->count, sizeof(wanted), compare);

	if(!found || !al_mikey_is_signer(ring, address, al_str(found->id)))
		return false;
	al_id_set(id, al_str(found->id));
	return true;
}

bool al_signers_find(const al_keyring_t *ring,
		const al_mikey_address_t *address, al_id_t *id)
{
	index_t *index = &indexes[(uint64_t)address->period % INDEXES];
	/* Any fixed identity's UID changes with the period and with the KMS. */
	uint64_t label = short_uid(ring, AL_STR("label"), address->period);

	if(index->entries && index->label == label) {
		if(look_up(index, ring, address, id))
			return true;
		if(index->version == al_profiles_version())
			return false;
	}
	clear(index);
	if(build(index, ring, address->period) < 0) {
		LM_ERR("no memory for the index of hidden identities\n");
		clear(index);
		return false;
	}
	index->label = label;
	return look_up(index, ring, address, id);
}
