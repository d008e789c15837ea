/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <inttypes.h>

#include "core/cfg/cfg_struct.h"
#include "core/dprint.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/stats.h"
#include "../crypto/note.h"
#include "../util/clock.h"
#include "audit_dir.h"
#include "checkpoint.h"
#include "db.h"
#include "log.h"
#include "log_tree.h"
#include "writer.h"

#define KEY_FILE "audit.key"
#define PUBLIC_FILE "audit.pub"
#define CHECKPOINT_FILE "audit.checkpoint"
#define INTERVAL_MS 500
/* The database keeps one checkpoint for each stretch of this many events. */
#define STRETCH 256
#define TRIED_AT_START 10
#define SQL_SIZE (2 * AL_NOTE_SIZE + AL_TREE_LEVELS * AL_HASH_HEX + 2048)

static al_note_key_t key;
/* The size that needs no checkpoint. It is NULL while nothing is signed. */
static volatile uint64_t *signed_size;

static int fail_with_file(const char *name, const char *cause)
{
	LM_ERR("parameter audit_dir: %s/%s: %s\n", al_settings.audit_dir, name,
			cause);
	return -1;
}

static int load_key(al_buf_t *public_key)
{
	al_err_t err;
	AL_BUF(pem, 4096);
	AL_BUF(line, AL_NOTE_SIZE);

	if(al_audit_dir_read(KEY_FILE, &pem) < 0) {
		if(errno != ENOENT || al_note_key_make(&pem) < 0
				|| al_audit_dir_write(KEY_FILE, al_buf_str(&pem), 0600) < 0)
			return fail_with_file(KEY_FILE, strerror(errno));
		LM_NOTICE("made the log's key; keep a copy of %s/" PUBLIC_FILE
				  " on another machine\n",
				al_settings.audit_dir);
	}
	if(al_note_key_read(al_buf_str(&pem), al_str(al_settings.node), &key, &err)
			< 0)
		return fail_with_file(KEY_FILE, err.text);
	al_note_key_write_public(&key, public_key);
	al_buf_printf(&line, "%s\n", public_key->s);
	if(al_audit_dir_write(PUBLIC_FILE, al_buf_str(&line), 0644) < 0)
		return fail_with_file(PUBLIC_FILE, strerror(errno));
	return 0;
}

typedef struct search
{
	al_tree_t *tree;
	al_buf_t *problem;
} search_t;

/* The signed root vouches for the subtrees that are stored beside it. */
static void take_stored(void *context, const al_str_t *row)
{
	const search_t *search = context;
	al_hash_t claimed;
	al_hash_t root;
	al_tree_t tree;
	uint64_t size;

	if(search->tree->size > 0)
		return;
	if(al_note_open(&key, row[0], &size, &claimed)
			&& al_tree_read(row[1], size, &tree)) {
		root = al_tree_root(&tree);
		if(al_hash_eq(&root, &claimed))
			*search->tree = tree;
	}
	if(search->tree->size == 0 && search->problem->len == 0)
		al_buf_put(search->problem,
				"its last stored checkpoint was changed, or has another key");
}

static int find_signed(
		al_log_signed_t *known, al_buf_t *note, al_buf_t *problem)
{
	AL_BUF(sql, 1024);

	if(al_audit_dir_read(CHECKPOINT_FILE, note) < 0) {
		if(errno != ENOENT)
			return fail_with_file(CHECKPOINT_FILE, strerror(errno));
	} else if(!al_note_open(
					  &key, al_buf_str(note), &known->size, &known->root)) {
		known->size = 0;
		al_buf_put(problem,
				CHECKPOINT_FILE " was changed, or has another key or node");
	}
	al_buf_printf(&sql,
			"SELECT note, subtrees FROM mcptt_al_checkpoints WHERE node = %s "
			"ORDER BY size DESC LIMIT %d",
			al_sql_node(), TRIED_AT_START);
	if(al_db_query(al_buf_str(&sql), take_stored,
			   &(search_t){&known->tree, problem})
			== 0)
		return 0;
	LM_ERR("parameter db_url: mcptt_al_checkpoints cannot be read\n");
	return -1;
}

/* The old checkpoint is the evidence, and the next one would replace it. */
static int report_break(al_str_t problem, al_str_t note)
{
	AL_BUF(name, 64);

	al_buf_printf(&name, CHECKPOINT_FILE ".%" PRId64, al_wall_clock());
	if(note.len > 0 && al_audit_dir_write(name.s, note, 0644) < 0)
		return fail_with_file(name.s, strerror(errno));
	return al_log_report_break(problem, note);
}

static int log_start(al_str_t public_key, const al_log_signed_t *known)
{
	AL_BUF(sql, AL_LOG_EVENT_SIZE + AL_NOTE_SIZE);

	al_log_begin(&sql, "start");
	al_log_text(&sql, "key", public_key);
	al_log_number(&sql, "signed",
			(int64_t)(known->size ? known->size : known->tree.size));
	al_log_end(&sql);
	return al_writer_add(&sql, 0);
}

/* The first checkpoint waits for this run's first event, which may be a break.
 */
static int begin_signing(void)
{
	al_tree_t tree;

	signed_size = shm_malloc(sizeof(*signed_size));
	if(!signed_size) {
		SHM_MEM_ERROR;
		return -1;
	}
	al_log_committed(&tree);
	*signed_size = tree.size;
	return 0;
}

int al_checkpoints_open(void)
{
	bool signs = al_settings.audit_dir != NULL;
	al_log_signed_t known = {0};
	al_hash_t secret;
	AL_BUF(public_key, AL_NOTE_SIZE);
	AL_BUF(note, AL_NOTE_SIZE);
	AL_BUF(problem, AL_LOG_PROBLEM_SIZE);

	if(!signs)
		LM_WARN("the log is not signed, so tampering would not show: set "
				"audit_dir\n");
	else if(load_key(&public_key) < 0
			|| find_signed(&known, &note, &problem) < 0)
		return -1;
	secret = al_hmac(&key.seed, al_str(key.name));
	if(al_log_open(signs ? &known : NULL, &secret, &problem) < 0
			|| (problem.len > 0
					&& report_break(al_buf_str(&problem), al_buf_str(&note))
							   < 0)
			|| log_start(al_buf_str(&public_key), &known) < 0)
		return -1;
	return signs ? begin_signing() : 0;
}

/* Of each stretch the first checkpoint stays, and the newest of all. */
static void write_storing(const al_tree_t *tree, al_str_t note, al_buf_t *sql)
{
	uint64_t last = *signed_size;

	al_buf_printf(sql,
			"DELETE FROM mcptt_al_checkpoints WHERE node = %1$s AND size = "
			"%2$" PRIu64 " AND EXISTS (SELECT 1 FROM mcptt_al_checkpoints "
			"WHERE node = %1$s AND size >= %3$" PRIu64 " AND size < %2$" PRIu64
			");\n"
			"INSERT INTO mcptt_al_checkpoints (node, size, note, subtrees) "
			"VALUES (%1$s, %4$" PRIu64 ", ",
			al_sql_node(), last, last - last % STRETCH, tree->size);
	al_sql_utf8(sql, note);
	al_buf_put(sql, ", '");
	al_tree_write(sql, tree);
	al_buf_put(sql, "') ON CONFLICT (node, size) DO UPDATE SET note = "
					"excluded.note, subtrees = excluded.subtrees;\n");
}

/* Returns whether there is a new checkpoint, which `sql` then stores. */
static bool sign(al_buf_t *sql)
{
	static bool failing;
	al_tree_t tree;
	al_hash_t root;
	AL_BUF(note, AL_NOTE_SIZE);
	AL_BUF(line, 2 * AL_NOTE_SIZE);

	al_log_committed(&tree);
	if(tree.size == *signed_size)
		return false;
	root = al_tree_root(&tree);
	if(al_note_sign(&key, tree.size, &root, &note) < 0)
		return false;
	al_note_base64(&line, note.s, note.len);
	LM_NOTICE("%s %" PRIu64 " checkpoint: %s\n", key.name, tree.size, line.s);
	if(al_audit_dir_write(CHECKPOINT_FILE, al_buf_str(&note), 0644) < 0) {
		if(!failing)
			(void)fail_with_file(CHECKPOINT_FILE, strerror(errno));
		al_stats_add(AL_STAT_CHECKPOINTS_FAILED, 1);
		failing = true;
		return false;
	}
	failing = false;
	write_storing(&tree, al_buf_str(&note), sql);
	*signed_size = tree.size;
	return true;
}

/* A process of its own signs, as the writer may be held up just after a commit.
 */
void al_checkpoints_run(void)
{
	for(;;) {
		int64_t due = al_now() + INTERVAL_MS;
		AL_BUF(sql, SQL_SIZE);

		cfg_update();
		if(sign(&sql))
			(void)al_writer_add_minor(&sql);
		al_pause(due - al_now());
	}
}

void al_checkpoints_finish(void)
{
	AL_BUF(sql, SQL_SIZE);

	if(signed_size && sign(&sql) && !al_writer_is_failing())
		(void)al_db_transact(sql.s);
}
