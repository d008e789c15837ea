/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Conditional GETs, several at once, which only the XCAP process makes. */

#ifndef AL_XCAP_HTTP_H
#define AL_XCAP_HTTP_H

#include "../util/text.h"

#define AL_ETAG_MAX 255
#define AL_AUTHORIZATION_MAX 8192

typedef enum al_http_outcome
{
	AL_HTTP_DOCUMENT,
	AL_HTTP_UNCHANGED,
	AL_HTTP_ABSENT,	 /* 404 or 410 */
	AL_HTTP_REFUSED, /* any other answer that gives no document */
	AL_HTTP_OUTAGE	 /* no answer, "try later", or our credential fails */
} al_http_outcome_t;

/* Valid during the callback. */
typedef struct al_http_answer
{
	al_http_outcome_t outcome;
	al_str_t body;
	const char *etag; /* "" if there is none that we can send back */
	al_err_t cause;
} al_http_answer_t;

typedef void al_http_done_f(void *context, const al_http_answer_t *answer);

typedef struct al_http_request
{
	const char *url;
	const char *accept;
	const char *etag; /* of our copy, or "" */
	int size_max;
	al_http_done_f *done;
	void *context;
} al_http_request_t;

/* Tells before the fork whether libcurl can be loaded, and logs why not. */
int al_http_check_library(void);
/* Gives the Authorization value, if any. Its file is read anew each time, so
 * that a token can be renewed. No cause quotes the value. */
int al_http_authorization(al_buf_t *value, al_err_t *err);
/* Loads and starts libcurl, after the fork. */
int al_http_init(void);
/* Tells whether another fetch can start. */
bool al_http_has_room(void);
/* Starts a fetch, which needs room. `done` is called once, maybe from here. */
void al_http_get(const al_http_request_t *request);
/* Waits for traffic or for `fd` to be readable, and reports ended fetches. */
void al_http_work(int fd, int milliseconds);

#endif
