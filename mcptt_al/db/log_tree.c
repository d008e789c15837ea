/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <inttypes.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/stats.h"
#include "../crypto/note.h"
#include "db.h"
#include "log.h"
#include "log_tree.h"
#include "writer.h"

#define SHORT_HASH 8
/* `,"mac":"` and its digits, and `"}`. */
#define MAC_TEXT (8 + 2 * SHORT_HASH + 2)
/* `{"salt":"` and its digits. */
#define SALT_TEXT (9 + 32)
/* What a row adds to an event, with the longest name of a node. */
#define ROW_ROOM 1024
#define PAGE_ROWS 50
/* Start-up looks at this many events that are signed already. */
#define RECENT 1000
#define GAP_MAX 100000

enum
{
	IDX,
	AT,
	KIND,
	CONTENT,
	DIGEST,
	HASH
};

/* A process may be ended at any moment, so the head is never changed in place.
 */
static struct
{
	gen_lock_t lock;
	al_log_head_t heads[2];
	volatile int current;
} * shared;

static al_hash_t mac_key;

static const al_log_head_t *head_now(void)
{
	return &shared->heads[shared->current];
}

static void publish(const al_log_head_t *head)
{
	lock_get(&shared->lock);
	shared->heads[!shared->current] = *head;
	__atomic_store_n(&shared->current, !shared->current, __ATOMIC_RELEASE);
	lock_release(&shared->lock);
}

void al_log_committed(al_tree_t *tree)
{
	lock_get(&shared->lock);
	*tree = head_now()->tree;
	lock_release(&shared->lock);
}

void al_log_recover_lock(void)
{
	if(shared)
		(void)lock_init(&shared->lock);
}

static void advance(al_log_head_t *head, const al_hash_t *leaf)
{
	al_tree_add(&head->tree, leaf);
	head->last = *leaf;
	head->has_last = true;
}

/* The leaf keeps the time and the kind apart from the content, so that a
 * verifier can still tell whether retention was right to erase that. */
static void write_leaf(al_buf_t *leaf, uint64_t idx,
		const al_log_event_t *event, const al_hash_t *digest)
{
	al_buf_number(leaf, idx);
	al_buf_char(leaf, ' ');
	al_buf_add(leaf, event->at);
	al_buf_char(leaf, ' ');
	al_buf_add(leaf, event->kind);
	al_buf_char(leaf, ' ');
	al_hash_write(leaf, digest, AL_HASH_SIZE);
}

static al_hash_t hash_of(
		uint64_t idx, const al_log_event_t *event, const al_hash_t *digest)
{
	AL_BUF(leaf, AL_LEAF_MAX + 1);

	write_leaf(&leaf, idx, event, digest);
	return al_leaf_hash(al_buf_str(&leaf));
}

/* After a crash, this tells our unsigned events from any that were added while
 * we were down. `before` is the content up to here. */
static void write_mac(al_buf_t *out, uint64_t idx, const al_log_event_t *event,
		al_str_t before)
{
	al_hash_t hash = al_sha256(before);
	AL_BUF(leaf, AL_LEAF_MAX + 1);

	write_leaf(&leaf, idx, event, &hash);
	hash = al_hmac(&mac_key, al_buf_str(&leaf));
	al_buf_put(out, ",\"mac\":\"");
	al_hash_write(out, &hash, SHORT_HASH);
	al_buf_put(out, "\"}");
}

static void add_event(al_log_batch_t *batch, const al_log_event_t *event)
{
	uint64_t idx = batch->head.tree.size;
	al_buf_t *rows = batch->rows;
	al_hash_t digest;
	al_hash_t hash;
	AL_BUF(content, AL_WRITE_ROOM / 2);

	al_buf_add(&content, event->content);
	if(batch->head.has_last) {
		al_buf_put(&content, ",\"prev\":\"");
		al_hash_write(&content, &batch->head.last, SHORT_HASH);
		al_buf_char(&content, '"');
	}
	write_mac(&content, idx, event, al_buf_str(&content));
	digest = al_sha256(al_buf_str(&content));
	hash = hash_of(idx, event, &digest);
	advance(&batch->head, &hash);

	al_buf_printf(rows, "%s(%s, %" PRIu64 ", %.*s, '%.*s', '%.*s', ",
			rows->len > 0 ? ", " : "", al_sql_node(), idx, AL_FMT(event->at),
			AL_FMT(event->kind), AL_FMT(event->record));
	al_sql_utf8(rows, al_buf_str(&content));
	al_buf_put(rows, ", '");
	al_hash_write(rows, &digest, AL_HASH_SIZE);
	al_buf_put(rows, "', '");
	al_hash_write(rows, &hash, AL_HASH_SIZE);
	al_buf_put(rows, "')");
}

int al_log_room_for(al_str_t write)
{
	al_log_event_t event;
	al_str_t statements;
	int room = write.len;

	/* Quoting may double the content. */
	while(al_log_take(&write, &statements, &event))
		room += event.content.len + ROW_ROOM;
	return room;
}

void al_log_batch_begin(al_log_batch_t *batch, al_buf_t *sql, al_buf_t *rows)
{
	batch->sql = sql;
	batch->rows = rows;
	batch->head = *head_now();
}

void al_log_batch_add(al_log_batch_t *batch, al_str_t write, bool logged)
{
	while(write.len > 0) {
		al_log_event_t event;
		al_str_t statements;

		if(al_log_take(&write, &statements, &event) && !logged)
			add_event(batch, &event);
		al_buf_add(batch->sql, statements);
	}
}

void al_log_batch_end(al_log_batch_t *batch)
{
	if(batch->rows->len > 0) {
		al_buf_put(batch->sql,
				"INSERT INTO mcptt_al_log (" AL_LOG_COLUMNS ") VALUES ");
		al_buf_add(batch->sql, al_buf_str(batch->rows));
		al_buf_put(batch->sql, ";\n");
	}
}

void al_log_batch_done(const al_log_batch_t *batch)
{
	if(batch->rows->len > 0)
		publish(&batch->head);
}

int al_log_report_break(al_str_t problem, al_str_t checkpoint)
{
	AL_BUF(sql, AL_LOG_EVENT_SIZE + 6 * (AL_LOG_PROBLEM_SIZE + AL_NOTE_SIZE));

	LM_ERR("mcptt_al_log is not as this node left it: %.*s. The log goes on, "
		   "and mcptt-al verify will report this\n",
			AL_FMT(problem));
	al_stats_add(AL_STAT_LOG_BREAKS, 1);
	al_log_begin(&sql, "break");
	al_log_text(&sql, "problem", problem);
	al_log_text(&sql, "checkpoint", checkpoint);
	al_log_end(&sql);
	return al_writer_add(&sql, 0);
}

typedef struct reading
{
	al_log_head_t head;
	const al_log_signed_t *known;
	uint64_t next;		  /* the index that the next row should have */
	uint64_t marked_from; /* events from here on must bear our mark */
	al_str_t salt;		  /* of an event that is looked for */
	bool found;
	bool stopped;
	bool unproved; /* the tree has events that no mark or root vouches for */
	int rows;
	al_buf_t *problem;
} reading_t;

/* The first problem is the one that is told. */
static void note_problem(reading_t *reading, uint64_t idx, const char *what)
{
	if(reading->problem->len == 0)
		al_buf_printf(reading->problem, "event %" PRIu64 " %s", idx, what);
}

static bool is_ours(uint64_t idx, const al_log_event_t *event)
{
	int len = event->content.len - MAC_TEXT;
	AL_BUF(mac, MAC_TEXT + 1);

	if(len < 0)
		return false;
	write_mac(&mac, idx, event, al_str_head(event->content, len));
	return al_str_eq(al_buf_str(&mac), al_str_skip(event->content, len));
}

/* Returns the hash that the row has, having checked it against the rest. An
 * event that someone has added counts as a gap, so that it is never signed. */
static al_hash_t check_row(reading_t *reading, const al_str_t *row)
{
	al_log_event_t event = {row[AT], row[KIND], .content = row[CONTENT]};
	al_hash_t digest;
	al_hash_t stored;
	al_hash_t hash;
	bool is_whole;

	(void)al_hash_read(row[DIGEST], &digest);
	(void)al_hash_read(row[HASH], &stored);
	if(event.content.len > 0)
		digest = al_sha256(event.content);
	hash = hash_of(reading->next, &event, &digest);
	is_whole = al_hash_eq(&hash, &stored);
	if(!is_whole)
		note_problem(reading, reading->next, "was changed");
	if(reading->marked_from == UINT64_MAX
			|| reading->next < reading->head.tree.size
			|| (is_whole && is_ours(reading->next, &event)))
		return stored;
	if(reading->next < reading->marked_from) {
		reading->unproved = true;
		return stored;
	}
	note_problem(reading, reading->next, "was not written by this node");
	return (al_hash_t){{0}};
}

/* An event that is in the signed tree already leaves that as it is. */
static void take_leaf(reading_t *reading, const al_hash_t *hash)
{
	al_log_head_t *head = &reading->head;
	al_hash_t root;

	if(reading->next++ == head->tree.size)
		al_tree_add(&head->tree, hash);
	head->last = *hash;
	head->has_last = reading->next == head->tree.size;
	if(!reading->known || !head->has_last
			|| reading->next != reading->known->size)
		return;
	root = al_tree_root(&head->tree);
	if(al_hash_eq(&root, &reading->known->root))
		reading->unproved = false;
	else
		note_problem(reading, reading->next - 1,
				"or an earlier one is not the one that was signed");
}

static void take_row(void *context, const al_str_t *row)
{
	reading_t *reading = context;
	uint64_t idx = UINT64_MAX;
	al_hash_t hash = {{0}};

	reading->rows++;
	(void)al_str_number(row[IDX], &idx);
	if(idx != reading->next)
		note_problem(reading, reading->next, "was removed");
	reading->stopped |= idx - reading->next > GAP_MAX;
	if(reading->stopped)
		return;
	/* A gap is never filled with other events, so it goes on showing. */
	while(reading->next < idx)
		take_leaf(reading, &hash);
	hash = check_row(reading, row);
	take_leaf(reading, &hash);
	reading->found =
			reading->salt.len > 0 && row[CONTENT].len > SALT_TEXT
			&& al_str_eq(al_str_head(row[CONTENT], SALT_TEXT), reading->salt);
}

static int read_rows(reading_t *reading, const char *relation, int limit)
{
	AL_BUF(sql, 1024);

	al_buf_printf(&sql,
			"SELECT idx, at, kind, content, digest, hash FROM mcptt_al_log "
			"WHERE node = %s AND idx %s %" PRIu64 " ORDER BY idx LIMIT %d",
			al_sql_node(), relation, reading->next, limit);
	reading->rows = 0;
	return al_db_query(al_buf_str(&sql), take_row, reading);
}

int al_log_catch_up(al_str_t write, bool *logged)
{
	AL_BUF(problem, AL_LOG_PROBLEM_SIZE);
	reading_t reading = {.head = *head_now(), .problem = &problem};
	al_log_event_t event;
	al_str_t statements;
	int count = 0;

	while(al_log_take(&write, &statements, &event))
		reading.salt = al_str_head(event.content, SALT_TEXT);
	if(*logged || reading.salt.len == 0)
		return 0;
	reading.next = reading.head.tree.size;
	do {
		if(read_rows(&reading, "=", 1) < 0)
			return -1;
		count += reading.rows;
	} while(reading.rows > 0 && !reading.found && !reading.stopped);
	*logged = reading.found;
	publish(&reading.head);
	if(problem.len > 0)
		(void)al_log_report_break(al_buf_str(&problem), AL_STR_NONE);
	return count;
}

/* Without a key no root is needed, but only the place of the next event. */
static int start_unsigned(reading_t *reading)
{
	AL_BUF(sql, 1024);

	al_buf_printf(&sql,
			"SELECT idx + 1 FROM mcptt_al_log WHERE node = %s "
			"ORDER BY idx DESC LIMIT 1",
			al_sql_node());
	return al_db_number(sql.s, &reading->head.tree.size);
}

int al_log_open(const al_log_signed_t *known, const al_hash_t *secret,
		al_buf_t *problem)
{
	reading_t reading = {.known = known, .problem = problem};
	uint64_t size = 0;
	int result = 0;

	shared = shm_mallocxz(sizeof(*shared));
	if(!shared || !lock_init(&shared->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	mac_key = *secret;
	if(known) {
		reading.head.tree = known->tree;
		size = known->size > known->tree.size ? known->size : known->tree.size;
	} else {
		result = start_unsigned(&reading);
	}
	/* What is there before the first checkpoint is taken on trust. */
	reading.marked_from = size ? size : UINT64_MAX;
	if(reading.head.tree.size > RECENT)
		reading.next = reading.head.tree.size - RECENT;
	while(result == 0) {
		result = read_rows(&reading, ">=", PAGE_ROWS);
		if(reading.rows < PAGE_ROWS || reading.stopped)
			break;
	}
	if(result < 0) {
		LM_ERR("parameter db_url: mcptt_al_log cannot be read\n");
		return -1;
	}
	if(reading.next < size && problem->len == 0)
		al_buf_printf(problem,
				"it was cut short after %" PRIu64 " events, of %" PRIu64
				" that were signed",
				reading.next, size);
	/* The next checkpoint must not vouch for a history that was rewritten. */
	if(reading.unproved)
		reading.head.tree = (al_tree_t){.size = reading.head.tree.size};
	publish(&reading.head);
	return 0;
}
