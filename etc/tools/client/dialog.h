/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A dialog made by INVITE, with its media ports and its session timer. */

#ifndef AL_CLIENT_DIALOG_H
#define AL_CLIENT_DIALOG_H

#include "description.h"
#include "exchange.h"

/* The cause of an end for which no reason was given. */
#define AL_RELEASED "released"

/* Each may free the dialog. */
typedef struct al_dialog_events
{
	/* To our INVITE. A 2xx has had its ACK. */
	al_answer_f *answered;
	/* The ACK of our first 200 has come. */
	void (*confirmed)(void *arg);
	/* An INFO gave a release reason. */
	void (*told)(al_reason_t reason, void *arg);
	/* We have sent a BYE, or got one. The media have stopped. */
	void (*ended)(const char *cause, void *arg);
} al_dialog_events_t;

/* mem_deref() frees it, and sends nothing but a CANCEL. */
typedef struct al_dialog
{
	struct le entry;
	const al_dialog_events_t *events;
	void *arg;
	al_media_t *media;
	al_stream_t stream;
	al_direction_t far_direction; /* what the far end's SDP must allow */
	char sdp[AL_SDP_MAX];		  /* ours */
	struct sip_dialog *sip;
	struct sip_msg *origin; /* the 2xx or the INVITE that made it */
	al_exchange_t *invite;
	al_exchange_t *request; /* a refresh or the BYE */
	char *invite_headers;
	char *invite_body;
	const char *end_cause; /* set once it is ending */
	/* Our 200, while it waits for its ACK: */
	struct sip_msg *unconfirmed;
	struct mbuf *answer;
	struct tmr repeat;
	unsigned repeat_ms;
	uint64_t repeat_until;
	/* RFC 4028: */
	unsigned interval;
	unsigned min_interval;
	struct tmr refresh;
	struct tmr expiry;
} al_dialog_t;

al_dialog_t *al_dialog_new(
		const al_dialog_events_t *events, void *arg, al_err_t *err);
/* Sets our SDP, which is the first step of both functions below. */
int al_dialog_describe(al_dialog_t *dialog, const al_description_t *description,
		al_err_t *err);
/* Adds our SDP to `parts`, and the headers of every MCPTT INVITE. */
void al_dialog_invite(al_dialog_t *dialog, const char *psi,
		const char *extra_headers, al_parts_t *parts);
int al_dialog_accept(
		al_dialog_t *dialog, const struct sip_msg *invite, al_err_t *err);
/* Takes the SDP of an answer, or of a later offer. */
int al_dialog_take_sdp(
		al_dialog_t *dialog, const struct sip_msg *msg, al_err_t *err);
/* Stops the media at once, and sends CANCEL or BYE. `ended` follows later. */
void al_dialog_end(al_dialog_t *dialog, const char *cause);
/* Hands a message to its dialog. False if it has none. */
bool al_dialog_receive(const struct sip_msg *msg);

/* Between the files of the dialog. */
void al_dialog_acknowledge(al_dialog_t *dialog, const struct sip_msg *answer);
void al_dialog_request(al_dialog_t *dialog, const struct sip_msg *request);
void al_dialog_bye(al_dialog_t *dialog);
void al_dialog_write_headers(al_buf_t *headers);
/* Each restarts the session timer: by a 2xx, or by a request that gets 200. */
void al_timer_take_answer(al_dialog_t *dialog, const struct sip_msg *answer);
void al_timer_take_request(
		al_dialog_t *dialog, const struct sip_msg *request, al_buf_t *headers);
/* Whether the answer is a 422 that is worth another try. */
bool al_timer_raise(al_dialog_t *dialog, const struct sip_msg *answer);
void al_timer_write(
		const al_dialog_t *dialog, const char *params, al_buf_t *headers);

#endif
