/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "options.h"
#include "output.h"

#define LINE_SIZE 1024

static FILE *trace;

/* A peer's text must not start a line, or drive the terminal. */
static void print_line(
		FILE *file, const char *lead, const char *format, va_list args)
{
	char line[LINE_SIZE];

	vsnprintf(line, sizeof(line), format, args);
	for(char *at = line; *at; at++)
		if(al_is_control(*at) || (unsigned char)*at > '~')
			*at = '?';
	fprintf(file, "%s%s\n", lead, line);
	fflush(file);
}

void al_display(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_line(al_is_standard_stream(al_options.record) ? stderr : stdout, "",
			format, args);
	va_end(args);
}

void al_complain(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_line(stderr, AL_PROGRAM ": ", format, args);
	va_end(args);
}

int al_trace_open(const char *path, al_err_t *err)
{
	/* It holds the access token. */
	int fd = strcmp(path, "-") != 0
					 ? open(path, O_WRONLY | O_CREAT | O_TRUNC, 0600)
					 : dup(STDERR_FILENO);

	trace = fd < 0 ? NULL : fdopen(fd, "w");
	return trace ? 0 : al_fail(err, "%s", strerror(errno));
}

struct timespec al_trace_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now;
}

void al_trace_at(struct timespec time, const char *event, al_str_t data)
{
	if(!trace)
		return;
	fprintf(trace, "%lld.%06ld %s", (long long)time.tv_sec, time.tv_nsec / 1000,
			event);
	for(int i = 0; i < data.len; i++) {
		unsigned char byte = (unsigned char)data.s[i];

		if(byte == '\r')
			fputs("\\r", trace);
		else if(byte == '\n')
			fputs("\\n", trace);
		else if(byte == '\\')
			fputs("\\\\", trace);
		else if(byte < ' ' || byte > '~')
			fprintf(trace, "\\x%02x", byte);
		else
			putc(byte, trace);
	}
	putc('\n', trace);
	fflush(trace);
}

void al_trace_packet(
		bool sent, const struct sa *from, const struct sa *to, al_str_t data)
{
	char *line = NULL;

	if(al_options.trace_packets
			&& re_sdprintf(&line, "packet %s %J %J %w",
					   sent ? "sent" : "received", from, to, data.s,
					   (size_t)data.len)
					   == 0)
		al_trace_at(al_trace_now(), line, AL_STR_NONE);
	mem_deref(line);
}

void al_trace(const char *format, ...)
{
	char line[LINE_SIZE];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	al_trace_at(al_trace_now(), "", al_str(line));
}
