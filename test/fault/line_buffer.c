/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Keeps each line of Kamailio's log whole, when it is preloaded. Kamailio turns
 * the buffer of stderr off. Debian 13's libc then writes 128 bytes at a time,
 * so one process's line can land inside another's. */

#include <stdio.h>

// NOLINTNEXTLINE(readability-*): the C library has declared it.
__attribute__((visibility("default"))) void setbuf(FILE *stream, char *buffer)
{
	static char line[BUFSIZ];

	if(stream == stderr)
		(void)setvbuf(stream, line, _IOLBF, sizeof(line));
	else
		(void)setvbuf(stream, buffer, buffer ? _IOFBF : _IONBF, BUFSIZ);
}
