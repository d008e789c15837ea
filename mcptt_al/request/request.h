/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A request that starts something, decoded once for all the checks. */

#ifndef AL_REQUEST_REQUEST_H
#define AL_REQUEST_REQUEST_H

#include "refer.h"

#define AL_IDENTITIES_MAX 8

typedef enum al_subject
{
	AL_SUBJECT_NONE,	/* no MCPTT session type at all */
	AL_SUBJECT_OTHER,	/* another kind of MCPTT call */
	AL_SUBJECT_AMBIENT, /* ambient listening, or it cannot be ruled out */
} al_subject_t;

typedef enum al_defect
{
	AL_DEFECT_NONE,
	AL_DEFECT_MALFORMED,
	AL_DEFECT_TOO_LARGE
} al_defect_t;

typedef struct al_identities
{
	int count;
	al_id_t item[AL_IDENTITIES_MAX];
} al_identities_t;

typedef struct al_request
{
	const al_message_t *message;
	al_subject_t subject;
	al_defect_t defect;
	al_err_t err; /* the defect's cause */
	al_body_t body;
	al_address_t contact;
	bool isfocus;
	int max_forwards;
	al_refer_t refer; /* of a REFER */
} al_request_t;

/* Tells at little cost whether a request could have any subject at all. */
bool al_request_may_be_mcptt(const al_message_t *message);
/* Decodes a request. With a defect, only `subject` and the cause are sound. */
void al_request_read(const al_message_t *message, al_request_t *request);
/* Decodes a request as al_request_read does, with the sender's key. */
void al_request_open(const al_message_t *message,
		const al_protection_t *protection, al_request_t *request);
/* Reads the identities in P-Asserted-Identity, whoever sent it. */
int al_request_asserted(const al_message_t *message,
		al_identities_t *identities, al_err_t *err);
/* Lists the option tags in Require that we do not support. */
void al_request_unsupported(const al_message_t *message, al_buf_t *tags);

#endif
