/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SDP lines. The reader and the writer share this, so that a line which one
 * takes for a direction or an address cannot slip through the other. */

#ifndef AL_WIRE_SDP_LINE_H
#define AL_WIRE_SDP_LINE_H

#include "sdp.h"

typedef struct al_sdp_line
{
	char type;		/* 0 if the line is not of the form "x=..." */
	al_str_t text;	/* after the '=', trimmed */
	al_str_t name;	/* of an attribute; else empty */
	al_str_t value; /* of an attribute */
} al_sdp_line_t;

/* Takes the next line that is not blank off *rest. */
bool al_sdp_line_next(al_str_t *rest, al_sdp_line_t *line);
/* Tells whether the line is a direction attribute, and if so gives it. */
bool al_sdp_line_direction(
		const al_sdp_line_t *line, al_direction_t *direction);
/* Returns the RTP payload type that a word spells, or -1. */
int al_sdp_payload_type(al_str_t word);
/* Returns the first value that a=fmtp gives a format's parameter, or none. */
al_str_t al_sdp_format_parameter(
		al_str_t lines, int payload_type, const char *name);

#endif
