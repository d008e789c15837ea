/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"

#include "../base/settings.h"
#include "../base/table.h"
#include "../users/bindings.h"
#include "key_store.h"

#define LINE_SIZE 2048
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

typedef struct record
{
	al_link_t link;
	bool is_peer;
	bool has_signed;
	uint32_t id;
	uint8_t secret[16];
	al_str_t name; /* these two point into `text` */
	al_str_t mcptt_id;
	char text[];
} record_t;

static struct
{
	gen_lock_t lock;
	al_table_t by_rpc;
	al_table_t by_file;
} * store;

/* Peers are few and a PSI has many spellings, so they share one chain. */
static uint64_t chain_of(bool is_peer, al_str_t name)
{
	return al_key(is_peer ? AL_STR("peer") : name);
}

static record_t *find(const al_table_t *table, bool is_peer, al_str_t name)
{
	for(al_link_t *link = al_table_find(table, chain_of(is_peer, name)); link;
			link = al_table_find_next(link)) {
		record_t *record = AL_OWNER(link, record_t, link);

		if(record->is_peer == is_peer
				&& (is_peer ? al_uri_same_address(record->name, name)
							: al_str_eq(record->name, name)))
			return record;
	}
	return NULL;
}

static record_t *find_owner(
		const al_table_t *table, const al_xpk_owner_t *owner)
{
	return find(table, owner->is_peer, al_id_str(&owner->name));
}

static record_t *in_force(bool is_peer, al_str_t name)
{
	record_t *record = find(&store->by_rpc, is_peer, name);

	return record ? record : find(&store->by_file, is_peer, name);
}

static int add(al_table_t *table, const al_xpk_t *xpk, al_err_t *err)
{
	al_str_t name = al_id_str(&xpk->owner.name);
	int size = name.len + xpk->mcptt_id.len + 1;
	record_t *record = shm_malloc(sizeof(*record) + (size_t)size);
	al_buf_t text;

	if(!record)
		return al_fail(err, "out of shared memory");
	text = al_buf(record->text, size);
	al_buf_add(&text, name);
	al_buf_add(&text, xpk->mcptt_id);
	record->name = al_str_head(al_buf_str(&text), name.len);
	record->mcptt_id = al_str_skip(al_buf_str(&text), name.len);
	record->is_peer = xpk->owner.is_peer;
	record->has_signed = false;
	record->id = xpk->id;
	memcpy(record->secret, xpk->secret, sizeof(record->secret));
	al_table_make_room(table);
	al_table_add(table, &record->link, chain_of(record->is_peer, name));
	return 0;
}

static bool drop(al_table_t *table, record_t *record)
{
	if(!record)
		return false;
	al_table_remove(table, &record->link);
	explicit_bzero(record->secret, sizeof(record->secret));
	shm_free(record);
	return true;
}

static void discard(al_table_t *table)
{
	for(size_t i = 0; i < table->size; i++)
		while(table->slots[i])
			drop(table, AL_OWNER(table->slots[i], record_t, link));
	al_table_free(table);
}

int al_key_store_init(void)
{
	const char *path = al_settings.xml_keys;
	al_err_t err;

	store = shm_mallocxz(sizeof(*store));
	if(!store || !lock_init(&store->lock)
			|| al_table_init(&store->by_rpc, 0) < 0
			|| al_table_init(&store->by_file, 0) < 0) {
		SHM_MEM_ERROR;
		return -1;
	}
	if(path && al_key_store_load(path, &err) < 0) {
		LM_ERR("parameter xml_keys: %s: %s\n", path, err.text);
		return -1;
	}
	return 0;
}

static int read_line(al_str_t line, al_table_t *table, al_err_t *err)
{
	al_str_t words[AL_XPK_WORDS];
	al_xpk_t xpk;
	int count = 0;
	int status;

	if(al_str_starts(line, BYTE_ORDER_MARK))
		line = al_str_skip(line, AL_STR(BYTE_ORDER_MARK).len);
	for(; count < AL_XPK_WORDS; count++) {
		words[count] = al_str_word(&line);
		if(words[count].len == 0 || words[count].s[0] == '#')
			break;
	}
	if(count == 0)
		return 0;
	status = al_xpk_read(words, count, &xpk, err);
	if(status == 0)
		status = find_owner(table, &xpk.owner)
						 ? al_fail(err, "a second key for %s", xpk.owner.name.s)
						 : add(table, &xpk, err);
	explicit_bzero(xpk.secret, sizeof(xpk.secret));
	return status;
}

/* Reads up to a CR, an LF or both. A line that does not fit is cut short. */
static bool next_line(FILE *file, al_buf_t *line)
{
	int c = getc(file);

	*line = al_buf(line->s, line->size);
	if(c == EOF)
		return false;
	for(; c != EOF && c != '\r' && c != '\n' && !line->full; c = getc(file))
		al_buf_char(line, (char)c);
	if(c == '\r' && (c = getc(file)) != '\n')
		(void)ungetc(c, file);
	return true;
}

static int read_lines(FILE *file, al_table_t *table, al_err_t *err)
{
	AL_BUF(line, LINE_SIZE);
	al_err_t cause;
	int status = 0;

	for(int number = 1; status == 0 && next_line(file, &line); number++) {
		if(line.full || al_str_find(al_buf_str(&line), '\0') >= 0)
			status = al_fail(err, "line %d: too long, or not UTF-8", number);
		else if(read_line(al_buf_str(&line), table, &cause) < 0)
			status = al_fail(err, "line %d: %s", number, cause.text);
	}
	explicit_bzero(line.s, LINE_SIZE);
	return ferror(file) ? al_fail(err, "%s", strerror(errno)) : status;
}

static int read_file(const char *path, al_table_t *table, al_err_t *err)
{
	FILE *file = fopen(path, "re");
	struct stat facts;
	int status;

	if(!file)
		return al_fail(err, "%s", strerror(errno));
	status = read_lines(file, table, err);
	if(status == 0 && fstat(fileno(file), &facts) == 0
			&& (facts.st_mode & (S_IROTH | S_IWOTH)))
		LM_WARN("xml_keys: other users can read or change %s\n", path);
	(void)fclose(file);
	return status;
}

int al_key_store_load(const char *path, al_err_t *err)
{
	al_table_t table;
	al_table_t old;
	int count;

	if(al_table_init(&table, 0) < 0)
		return al_fail(err, "out of shared memory");
	if(read_file(path, &table, err) < 0) {
		discard(&table);
		return -1;
	}
	count = (int)table.count;
	lock_get(&store->lock);
	old = store->by_file;
	store->by_file = table;
	lock_release(&store->lock);
	discard(&old);
	return count;
}

int al_key_store_set(const al_xpk_t *xpk, al_err_t *err)
{
	record_t *old;
	int status;

	lock_get(&store->lock);
	old = find_owner(&store->by_rpc, &xpk->owner);
	status = add(&store->by_rpc, xpk, err);
	if(status == 0)
		drop(&store->by_rpc, old);
	lock_release(&store->lock);
	return status;
}

bool al_key_store_remove(const al_xpk_owner_t *owner)
{
	bool of_rpc;
	bool of_file;

	lock_get(&store->lock);
	of_rpc = drop(&store->by_rpc, find_owner(&store->by_rpc, owner));
	of_file = drop(&store->by_file, find_owner(&store->by_file, owner));
	lock_release(&store->lock);
	return of_rpc || of_file;
}

static void each_in(const al_table_t *table, const char *source,
		al_xpk_f *visit, void *context)
{
	for(size_t i = 0; i < table->size; i++) {
		for(al_link_t *link = table->slots[i]; link; link = link->next) {
			const record_t *record = AL_OWNER(link, record_t, link);
			al_xpk_owner_t owner = {.is_peer = record->is_peer};

			al_id_set(&owner.name, record->name);
			if(in_force(record->is_peer, record->name) == record)
				visit(context, &owner, record->mcptt_id, record->id, source);
		}
	}
}

void al_key_store_each(al_xpk_f *visit, void *context)
{
	lock_get(&store->lock);
	each_in(&store->by_rpc, "rpc", visit, context);
	each_in(&store->by_file, "file", visit, context);
	lock_release(&store->lock);
}

/* Both ends must derive from the same bytes, whatever parameters a hop adds. */
static al_str_t address_of(al_str_t psi, al_id_t *address)
{
	al_err_t err;
	al_uri_t uri;

	if(al_uri_read(psi, &uri, &err) == 0 && uri.scheme != AL_SCHEME_TEL
			&& uri.params.len > 0)
		psi = al_str_head(psi, (int)(uri.params.s - psi.s));
	return al_id_read(psi, address, &err) == 0 ? al_id_str(address) : psi;
}

static al_xml_key_t key_of(bool is_peer, al_str_t name, al_str_t sender_psi)
{
	al_xml_key_t key = {0};
	const record_t *record;
	al_id_t address;

	lock_get(&store->lock);
	record = in_force(is_peer, name);
	if(record)
		al_xml_key_derive((al_str_t){(const char *)record->secret,
								  sizeof(record->secret)},
				record->id,
				is_peer ? address_of(sender_psi, &address) : record->mcptt_id,
				&key);
	key.has_signed = record && record->has_signed;
	lock_release(&store->lock);
	return key;
}

al_xml_key_t al_xml_key_of_csk(const al_csk_t *csk)
{
	al_xml_key_t key;

	al_xml_key_derive(
			al_csk_secret(csk), csk->id, al_id_str(&csk->signer), &key);
	key.signs = true;
	key.has_signed = csk->has_signed;
	return key;
}

al_xml_key_t al_xml_key_provisioned(al_str_t impu)
{
	return key_of(false, impu, AL_STR_NONE);
}

al_xml_key_t al_xml_key_of_client(al_str_t impu)
{
	al_xml_key_t key;
	al_csk_t csk;

	if(!al_bindings_csk_of(impu, &csk))
		return al_xml_key_provisioned(impu);
	key = al_xml_key_of_csk(&csk);
	explicit_bzero(csk.secret, sizeof(csk.secret));
	return key;
}

/* No right changes, so the binding's calls need no new check. */
static void note_signed_with_upload(al_str_t impu, uint32_t csk_id)
{
	al_binding_t binding;

	if(!al_bindings_find(impu, &binding) || !binding.csk.set
			|| binding.csk.id != csk_id || binding.csk.has_signed)
		return;
	binding.csk.has_signed = true;
	binding.amends = true;
	(void)al_bindings_put(&binding);
}

void al_xml_key_note_signed(al_str_t impu, const al_xml_key_t *key)
{
	record_t *record;

	if(key->has_signed)
		return;
	if(key->signs) {
		note_signed_with_upload(impu, key->id);
		return;
	}
	lock_get(&store->lock);
	record = in_force(false, impu);
	if(record && record->id == key->id)
		record->has_signed = true;
	lock_release(&store->lock);
}

al_xml_key_t al_xml_key_of_peer(al_str_t peer_psi, al_str_t sender_psi)
{
	return key_of(true, peer_psi, sender_psi);
}
