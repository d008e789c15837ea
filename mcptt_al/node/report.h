/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells the log, the counters and the script what became of a call. */

#ifndef AL_NODE_REPORT_H
#define AL_NODE_REPORT_H

#include <inttypes.h>

#include "../fsm/summary.h"


/* Starts a log line about a call; takes its id. */
#define AL_LOG_ID "call %016" PRIx64 ": "
#define AL_LOG_SESSION "session %016" PRIx64 ": "


struct sip_msg;

typedef enum al_report_kind
{
	AL_REPORT_ESTABLISHED,
	AL_REPORT_RELEASED,
	AL_REPORT_REFUSED,
	AL_REPORT_CANCELLED,
	AL_REPORT_KINDS
} al_report_kind_t;

/* Looks up the script's event routes, at start-up. */
void al_report_init(void);
/* Logs and counts. Call it before the parties are told, so it never lags. */
void al_report_note(al_report_kind_t kind, const al_summary_t *call);
/* Runs the event route. Call it after the parties are told, so that it delays
 * nobody. `msg` is NULL when the script is not running for the request. */
void al_report_to_script(
		al_report_kind_t kind, const al_summary_t *call, struct sip_msg *msg);
/* Returns what the running event route is about, or NULL. */
const al_summary_t *al_report_current(void);


#endif
