/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "session_timer.h"

#define EXPIRY_MARGIN_MS 32000

static uint32_t seconds_of(al_str_t value)
{
	uint64_t seconds;

	if(!al_str_number(al_value_head(value), &seconds))
		return 0;
	return seconds > UINT32_MAX ? UINT32_MAX : (uint32_t)seconds;
}

static bool refresher_is(al_str_t value, const char *side)
{
	al_str_t refresher;

	return al_param_get(value, "refresher", &refresher)
		   && al_str_is(refresher, side);
}

static bool knows_timers(const al_message_t *request)
{
	return al_header_lists(&request->headers, "Supported", "timer")
		   || al_header_lists(&request->headers, "Require", "timer");
}

uint32_t al_session_timer_least(const al_message_t *message)
{
	return seconds_of(al_header_get(&message->headers, "Min-SE"));
}

int al_session_timer_check(const al_message_t *request, al_err_t *err)
{
	static const char *const names[] = {"Session-Expires", "Min-SE"};
	uint64_t seconds;

	for(int i = 0; i < AL_COUNT(names); i++) {
		al_str_t value = al_header_get(&request->headers, names[i]);

		if(value.s && !al_str_number(al_value_head(value), &seconds))
			return al_fail(err, "%s is not a number of seconds", names[i]);
	}
	return 0;
}

bool al_session_timer_accept(const al_message_t *request, uint32_t preferred,
		uint32_t least, al_session_timer_t *timer)
{
	al_str_t value = al_header_get(&request->headers, "Session-Expires");
	uint32_t asked = seconds_of(value);
	uint32_t their_least = al_session_timer_least(request);
	bool supported = knows_timers(request);

	timer->interval = preferred > their_least ? preferred : their_least;
	timer->we_refresh = !supported || refresher_is(value, "uas");
	if(asked == 0)
		return true;
	/* A UAC that does not know the extension could not act on a 422. */
	if(asked < least && supported)
		return false;
	if(asked < timer->interval)
		timer->interval = asked > least ? asked : least;
	return true;
}

void al_session_timer_write_answer(const al_message_t *request,
		const al_session_timer_t *timer, al_buf_t *out)
{
	al_buf_put(out, "Session-Expires: ");
	al_buf_number(out, timer->interval);
	al_buf_put(out,
			timer->we_refresh ? ";refresher=uas\r\n" : ";refresher=uac\r\n");
	if(knows_timers(request))
		al_buf_put(out, "Require: timer\r\n");
}

al_session_timer_t al_session_timer_agreed(
		const al_message_t *response, uint32_t least)
{
	al_str_t value = al_header_get(&response->headers, "Session-Expires");
	al_session_timer_t timer = {seconds_of(value), !refresher_is(value, "uas")};

	if(timer.interval > 0 && timer.interval < least)
		timer.interval = least;
	return timer;
}

int64_t al_session_timer_lifetime(const al_session_timer_t *timer)
{
	int64_t interval = (int64_t)timer->interval * 1000;

	if(timer->we_refresh)
		return interval;
	return interval
		   - (interval / 3 < EXPIRY_MARGIN_MS ? interval / 3
											  : EXPIRY_MARGIN_MS);
}
