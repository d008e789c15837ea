/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/dprint.h"

#include "../base/settings.h"
#include "../db/checkpoint.h"
#include "../db/schema.h"
#include "../db/spool.h"
#include "../db/state.h"
#include "../db/tally.h"
#include "../db/writer.h"
#include "../keys/kms_store.h"
#include "../keys/seal.h"
#include "../keys/srtcp_index.h"
#include "../node/lease.h"
#include "../sip/call_id.h"
#include "../users/rights_log.h"
#include "permits.h"
#include "restore.h"
#include "storage.h"
#include "users.h"

#define SECRET_KIND "secret"
#define SEAL_KIND "seal"

static bool has_secret;

static void secret_fields(al_fields_t *fields)
{
	uint64_t *secret = al_call_id_secret();

	AL_FIELD(fields, "high", secret[0]);
	AL_FIELD(fields, "low", secret[1]);
}

static int restore_secret(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	(void)id;
	(void)cause;
	secret_fields(fields);
	has_secret = true;
	return fields->failed ? -1 : 0;
}

static int transact(const al_buf_t *sql)
{
	if(al_db_transact(sql->s) < 0) {
		LM_ERR("parameter db_url: the database cannot be written\n");
		return -1;
	}
	return 0;
}

/* The secret is stored, so that answers to the last run's INVITEs are known. */
static int keep_secret(void)
{
	AL_BUF(data, 128);
	AL_BUF(sql, 1024);

	if(al_state_load(AL_OF_THIS_NODE, SECRET_KIND, restore_secret) < 0)
		return -1;
	if(has_secret)
		return 0;
	secret_fields(&(al_fields_t){.out = &data});
	al_state_write_put(
			AL_OF_THIS_NODE, SECRET_KIND, AL_STR("call-id"), &data, &sql);
	return transact(&sql);
}

static void seal_fields(al_fields_t *fields)
{
	char sample = 1;

	(void)al_field_sealed(fields, "sample", &sample, sizeof(sample));
}

static int check_seal(al_str_t id, al_fields_t *fields, al_str_t cause)
{
	(void)id;
	(void)cause;
	seal_fields(fields);
	return fields->failed ? -1 : 0;
}

/* A node with another storage_secret would store keys that no other node can
 * read, so it is stopped here by a sample that the others have sealed. */
static int agree_on_seal(void)
{
	AL_BUF(data, 256);
	AL_BUF(sql, 1024);

	if(!al_settings.cluster || !al_kms_store_is_used())
		return 0;
	if(al_state_load(AL_OF_ALL_NODES, SEAL_KIND, check_seal) < 0)
		return -1;
	seal_fields(&(al_fields_t){.out = &data});
	al_state_write_put(
			AL_OF_ALL_NODES, SEAL_KIND, AL_STR("sample"), &data, &sql);
	return transact(&sql);
}

int al_storage_open(void)
{
	bool was_lost = false;
	bool failed = al_db_bind() < 0 || al_writer_init() < 0
				  || al_tallies_init() < 0 || al_spool_recover() < 0
				  || al_schema_prepare() < 0 || keep_secret() < 0
				  || agree_on_seal() < 0 || al_lease_join(&was_lost) < 0
				  || al_checkpoints_open() < 0 || al_users_restore() < 0
				  || al_srtcp_index_init() < 0 || al_permits_restore() < 0
				  || al_restore_own(was_lost) < 0 || al_rights_log_start() < 0;

	/* A connection must not cross a fork. */
	al_db_close();
	return failed ? -1 : 0;
}

void al_storage_close(void)
{
	al_writer_finish();
	al_checkpoints_finish();
	al_db_close();
}
