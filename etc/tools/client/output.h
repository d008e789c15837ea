/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The display, errors and the trace. Each call writes one line. */

#ifndef AL_CLIENT_OUTPUT_H
#define AL_CLIENT_OUTPUT_H

#include <time.h>

#include <re.h>

#include "util/text.h"

#define AL_PRINTF(at) __attribute__((format(printf, at, (at) + 1)))

/* What the user sees. Nothing of a call may reach these two for a talker. */
void al_display(const char *format, ...) AL_PRINTF(1);
void al_complain(const char *format, ...) AL_PRINTF(1);

/* "-" is standard error. Without this call, nothing is traced. */
int al_trace_open(const char *path, al_err_t *err);
void al_trace(const char *format, ...) AL_PRINTF(1);
struct timespec al_trace_now(void);
/* An event that began earlier. It has `data` at its end, with C's escapes. */
void al_trace_at(struct timespec time, const char *event, al_str_t data);
/* Does nothing without --trace-packets. */
void al_trace_packet(
		bool sent, const struct sa *from, const struct sa *to, al_str_t data);

#endif
