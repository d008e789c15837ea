/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Every way in which a request is refused. */

#ifndef AL_POLICY_REFUSAL_H
#define AL_POLICY_REFUSAL_H

#include "../util/text.h"

typedef enum al_refusal
{
	AL_ALLOWED,
	AL_REFUSE_MALFORMED,
	AL_REFUSE_TOO_LARGE,
	AL_REFUSE_NO_HOPS,
	AL_REFUSE_EXTENSION,
	AL_REFUSE_INTERVAL,
	AL_REFUSE_MERGED,
	AL_REFUSE_NO_DIALOG,
	AL_REFUSE_CAPACITY,
	AL_REFUSE_INTERNAL,
	AL_REFUSE_UNKNOWN_PSI,
	AL_REFUSE_NOT_ALLOWED,
	AL_REFUSE_NO_ISFOCUS,
	AL_REFUSE_NO_PRIVATE_CALLS,
	AL_REFUSE_NOT_CALLABLE,
	AL_REFUSE_UNKNOWN_USER,
	AL_REFUSE_NO_CONTROLLING,
	AL_REFUSE_NOT_THIS_USER,
	AL_REFUSE_NO_CALLED_PARTY,
	AL_REFUSE_NO_AMBIENT,
	AL_REFUSE_MEDIA,
	AL_REFUSE_CALLEE_UNBOUND,
	AL_REFUSE_CALLEE_TALKING,
	AL_REFUSE_UNREACHABLE,
	AL_REFUSE_BAD_TOKEN,
	AL_REFUSE_UNDECRYPTABLE,
	AL_REFUSE_NO_SESSION,
	AL_REFUSE_SESSION_BUSY,
	AL_REFUSE_INTEGRITY,
	AL_REFUSE_PROTECTED,
	AL_REFUSE_NO_PERMIT,
	AL_REFUSE_NOT_A_LISTENER,
	AL_REFUSALS
} al_refusal_t;

typedef struct al_verdict
{
	al_refusal_t refusal;
	int status;	 /* 0 when allowed */
	int warning; /* the number of TS 24.379 4.4, or 0 */
	bool shown;	 /* the text goes to the sender, in a Warning */
	char text[256];
	const char *hint; /* a second Warning, where the standard fixes the first */
	const char *cause; /* of a failed integrity check, for the log alone */
	int retry_after;   /* seconds, for a 500; 0 stands for the parameter */
} al_verdict_t;

/* Fills in the verdict. `detail` ends the text of a refusal that has none, or
 * only a beginning. Returns false, so that a check can end with it. */
bool al_refuse(al_verdict_t *verdict, al_refusal_t refusal, const char *detail);
/* Refuses for a failed integrity check. The cause must be a constant.
 * Returns false. */
bool al_refuse_unverified(al_verdict_t *verdict, const char *cause);
/* Refuses as al_refuse does unless the condition holds, and returns `holds`. */
bool al_require(al_verdict_t *verdict, bool holds, al_refusal_t refusal,
		const char *detail);
/* Returns the reason phrase of a SIP status code. */
const char *al_status_phrase(int status);
/* Writes the Warning header, if the verdict has one. */
void al_verdict_warning(
		const al_verdict_t *verdict, const char *host, al_buf_t *out);

#endif
