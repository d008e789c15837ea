/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Key material: making it, and keeping it in JSON files. */

#ifndef AL_CLIENT_MATERIAL_H
#define AL_CLIENT_MATERIAL_H

#include "derive.h"

/* The present key period and the next. */
#define AL_KEY_PERIODS 2
#define AL_KEY_FILE_MAX 8192
#define AL_REPLAY_CACHE_SIZE 256

typedef struct al_kms
{
	al_kms_public_t public;
	uint8_t sakke_secret[AL_SAKKE_SCALAR_BYTES];
	uint8_t ksak[AL_ECCSI_SCALAR_BYTES];
} al_kms_t;

typedef struct al_period_keys
{
	uint8_t rsk[AL_SAKKE_POINT_BYTES];
	al_eccsi_pair_t signing;
} al_period_keys_t;

struct al_keys
{
	al_id_t owner;
	al_kms_public_t kms;
	int64_t first_period;
	al_period_keys_t period[AL_KEY_PERIODS];
	/* The time and PCK-ID of the last messages accepted, as a ring. */
	uint64_t accepted[AL_REPLAY_CACHE_SIZE];
	unsigned accepted_count;
};

int al_kms_make(al_kms_t *kms, al_err_t *err);
int al_kms_issue(const al_kms_t *kms, al_str_t mcptt_id, time_t now,
		al_keys_t *keys, al_err_t *err);

int al_kms_load(const char *path, al_kms_t *kms, al_err_t *err);
/* These append the text of a file. */
int al_kms_write(const al_kms_t *kms, al_buf_t *out, al_err_t *err);
int al_keys_write(const al_keys_t *keys, al_buf_t *out, al_err_t *err);

#endif
