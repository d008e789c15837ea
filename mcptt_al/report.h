/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells the log, the counters and the script what became of a call. */

#ifndef AL_REPORT_H
#define AL_REPORT_H

#include <inttypes.h>

#include "call/cause.h"
#include "policy/refusal.h"
#include "wire/message.h"

/* Starts a log line about a call; takes its id. */
#define AL_LOG_ID "call %016" PRIx64 ": "
#define AL_LOG_SESSION "session %016" PRIx64 ": "

/* What $mcptt_al(key) reads. */
typedef struct al_summary
{
	uint64_t id; /* 0 before there is a call */
	al_type_t type;
	al_str_t caller;
	al_str_t callee;
	al_str_t origin;   /* see al_write_origin */
	bool recorded;	   /* it has a record of its own in the audit */
	const char *state; /* NULL before there is a call */
	al_cause_t cause;
	const al_verdict_t *verdict; /* NULL unless refused */
	const char *next_hop;		 /* NULL before it is known */
} al_summary_t;

struct sip_msg;

typedef enum al_news
{
	AL_NEWS_ESTABLISHED,
	AL_NEWS_RELEASED,
	AL_NEWS_REFUSED,
	AL_NEWS_CANCELLED,
	AL_NEWS_KINDS
} al_news_t;

void al_report_init(void);
/* Logs and counts: before the parties are told, so that it never lags. */
void al_report_note(al_news_t news, const al_summary_t *call);
/* Runs the event route: after they are told, so that it delays nobody. `msg` is
 * NULL when the script is not running for the request. */
void al_report_to_script(
		al_news_t news, const al_summary_t *call, struct sip_msg *msg);
/* What the running event route is about, or NULL. */
const al_summary_t *al_report_current(void);

/* Who sent a request, as far as is known: "IMPU from address", or the latter.
 */
void al_write_origin(al_str_t impu, const al_message_t *request, al_buf_t *out);
al_str_t al_summary_listener(const al_summary_t *call);
al_str_t al_summary_talker(const al_summary_t *call);

#endif
