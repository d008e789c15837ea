/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checkpoints of a log, as signed notes with Ed25519 (c2sp.org/tlog-checkpoint
 * and c2sp.org/signed-note). */

#ifndef AL_CRYPTO_NOTE_H
#define AL_CRYPTO_NOTE_H

#include "merkle.h"

#define AL_ORIGIN_SIZE 800
#define AL_NOTE_SIZE (2 * AL_ORIGIN_SIZE + 256)

typedef struct al_note_key
{
	char name[AL_ORIGIN_SIZE]; /* which is also the log's origin */
	al_hash_t seed;
	unsigned char public_key[1 + 32]; /* after the number of its algorithm */
} al_note_key_t;

/* Makes a new private key, and appends it as PKCS #8 in PEM. */
int al_note_key_make(al_buf_t *pem);
/* Reads such a key, for the log of that node. */
int al_note_key_read(
		al_str_t pem, al_str_t node, al_note_key_t *key, al_err_t *err);
/* Appends the verifier key, without a line end. */
void al_note_key_write_public(const al_note_key_t *key, al_buf_t *out);
/* Appends the signed checkpoint of a tree with that size and root. */
int al_note_sign(const al_note_key_t *key, uint64_t size, const al_hash_t *root,
		al_buf_t *note);
/* Reads a checkpoint. Returns false unless this key has signed it. */
bool al_note_open(const al_note_key_t *key, al_str_t note, uint64_t *size,
		al_hash_t *root);
/* Appends bytes in base64, on one line. */
void al_note_base64(al_buf_t *out, const void *bytes, int len);

#endif
