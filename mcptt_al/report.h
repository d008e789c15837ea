/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells the log, the counters and the script what became of a call. */

#ifndef AL_REPORT_H
#define AL_REPORT_H

#include <inttypes.h>

#include "call/cause.h"
#include "policy/refusal.h"

/* Starts a log line about a call; takes its id. */
#define AL_LOG_ID "call %016" PRIx64 ": "

/* What $mcptt_al(key) reads. */
typedef struct al_summary
{
	uint64_t id; /* 0 before there is a call */
	al_type_t type;
	al_str_t caller;
	al_str_t callee;
	const char *state; /* NULL before there is a call */
	al_cause_t cause;
	const al_verdict_t *verdict; /* NULL unless refused */
	bool next_hop_is_server;
} al_summary_t;

struct sip_msg;

void al_report_init(void);
void al_report_established(const al_summary_t *call);
void al_report_released(const al_summary_t *call);
void al_report_cancelled(const al_summary_t *call);
/* `request` is NULL when the script is no longer running for it. */
void al_report_refused(const al_summary_t *call, struct sip_msg *request);
/* What the running event route is about, or NULL. */
const al_summary_t *al_report_current(void);

al_str_t al_summary_listener(const al_summary_t *call);
al_str_t al_summary_talker(const al_summary_t *call);

#endif
