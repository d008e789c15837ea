/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "refusal.h"

static const struct
{
	int status;
	int warning;
	bool shown;
	const char *text;
} refusals[AL_REFUSALS] = {
		[AL_ALLOWED] = {0, 0, false, ""},
		[AL_REFUSE_MALFORMED] = {400, 0, true, ""},
		[AL_REFUSE_TOO_LARGE] = {413, 0, true, ""},
		[AL_REFUSE_NO_HOPS] = {483, 0, false, "Max-Forwards is 0"},
		[AL_REFUSE_EXTENSION] = {420, 0, false, "an extension is required"},
		[AL_REFUSE_INTERVAL] = {422, 0, false, "the session interval is short"},
		[AL_REFUSE_MERGED] = {482, 0, false, "a second copy of an INVITE"},
		[AL_REFUSE_NO_DIALOG] = {481, 0, true, ""},
		[AL_REFUSE_CAPACITY] = {500, 0, true, ""},
		[AL_REFUSE_INTERNAL] = {500, 0, true, ""},
		[AL_REFUSE_UNKNOWN_PSI] = {404, 0, true,
				"the Request-URI is not allocated for ambient listening"},
		[AL_REFUSE_NOT_ALLOWED] = {403, 100, true,
				"function not allowed due to "},
		[AL_REFUSE_NO_ISFOCUS] = {403, 104, true, "isfocus not assigned"},
		[AL_REFUSE_NO_PRIVATE_CALLS] = {403, 107, true,
				"user not authorised to make private calls"},
		[AL_REFUSE_NOT_CALLABLE] = {403, 127, true,
				"user not authorised to be called in private call"},
		[AL_REFUSE_UNKNOWN_USER] = {404, 141, true,
				"user unknown to the participating function"},
		[AL_REFUSE_NO_CONTROLLING] = {404, 142, true,
				"unable to determine the controlling function"},
		[AL_REFUSE_NOT_THIS_USER] = {403, 144, true,
				"user not authorised to call this particular user"},
		[AL_REFUSE_NO_CALLED_PARTY] = {403, 145, true,
				"unable to determine called party"},
		[AL_REFUSE_NO_AMBIENT] = {403, 154, true,
				"The MCPTT user is not authorised to make an ambient listening "
				"call"},
		[AL_REFUSE_MEDIA] = {488, 0, true, ""},
		[AL_REFUSE_CALLEE_UNBOUND] = {404, 0, false,
				"the callee is not signed in"},
		/* Not shown: it would tell the caller that someone else is listening.
		 */
		[AL_REFUSE_CALLEE_TALKING] = {480, 0, false,
				"the callee is already being listened to"},
		[AL_REFUSE_UNREACHABLE] = {480, 0, false, ""},
		[AL_REFUSE_BAD_TOKEN] = {403, 101, true,
				"service authorisation failed"},
		[AL_REFUSE_INTEGRITY] = {403, 139, true,
				"integrity protection check failed"},
		[AL_REFUSE_UNDECRYPTABLE] = {403, 140, true,
				"unable to decrypt XML content"},
		[AL_REFUSE_NO_SESSION] = {404, 0, true,
				"no such pre-established session"},
		[AL_REFUSE_SESSION_BUSY] = {486, 0, true,
				"the pre-established session carries a call"},
		[AL_REFUSE_PROTECTED] = {403, 100, true,
				"function not allowed due to the protection of this user"},
		[AL_REFUSE_NO_PERMIT] = {403, 100, true,
				"function not allowed due to a missing permit"},
		[AL_REFUSE_NOT_A_LISTENER] = {403, 100, true,
				"function not allowed due to a callee who may not listen"},
};

bool al_refuse(al_verdict_t *verdict, al_refusal_t refusal, const char *detail)
{
	al_buf_t text = al_buf(verdict->text, sizeof(verdict->text));

	verdict->refusal = refusal;
	verdict->status = refusals[refusal].status;
	verdict->warning = refusals[refusal].warning;
	verdict->shown = refusals[refusal].shown;
	verdict->hint = NULL;
	verdict->cause = NULL;
	verdict->retry_after = 0;
	if(verdict->warning)
		al_buf_printf(&text, "%d ", verdict->warning);
	al_buf_put(&text, refusals[refusal].text);
	/* The text also goes to the log, which a line break must not reach. */
	for(; detail && *detail && text.len < text.size - 1; detail++)
		al_buf_add(&text, *detail >= ' ' && *detail <= '~'
								  ? (al_str_t){detail, 1}
								  : AL_STR("?"));
	return false;
}

bool al_refuse_unverified(al_verdict_t *verdict, const char *cause)
{
	al_refuse(verdict, AL_REFUSE_INTEGRITY, NULL);
	verdict->cause = cause;
	return false;
}

bool al_require(al_verdict_t *verdict, bool holds, al_refusal_t refusal,
		const char *detail)
{
	if(!holds)
		al_refuse(verdict, refusal, detail);
	return holds;
}

const char *al_status_phrase(int status)
{
	static const struct
	{
		int status;
		const char *phrase;
	} phrases[] = {{100, "Trying"}, {180, "Ringing"}, {183, "Session Progress"},
			{200, "OK"}, {400, "Bad Request"}, {403, "Forbidden"},
			{404, "Not Found"}, {405, "Method Not Allowed"},
			{408, "Request Timeout"}, {412, "Conditional Request Failed"},
			{413, "Request Entity Too Large"}, {420, "Bad Extension"},
			{422, "Session Interval Too Small"}, {469, "Bad Info Package"},
			{480, "Temporarily Unavailable"},
			{481, "Call/Transaction Does Not Exist"}, {482, "Loop Detected"},
			{483, "Too Many Hops"}, {486, "Busy Here"},
			{487, "Request Terminated"}, {488, "Not Acceptable Here"},
			{491, "Request Pending"}, {500, "Server Internal Error"},
			{603, "Decline"}};

	for(int i = 0; i < AL_COUNT(phrases); i++)
		if(phrases[i].status == status)
			return phrases[i].phrase;
	return status < 200 ? "Progress" : "Failed";
}

static void write_warning(const char *host, const char *text, al_buf_t *out)
{
	al_buf_printf(out, "Warning: 399 %s \"", host);
	al_buf_quoted(out, al_str(text));
	al_buf_put(out, "\"\r\n");
}

void al_verdict_warning(
		const al_verdict_t *verdict, const char *host, al_buf_t *out)
{
	if(verdict->shown)
		write_warning(host, verdict->text, out);
	if(verdict->hint)
		write_warning(host, verdict->hint, out);
}
