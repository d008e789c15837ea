/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Session descriptions (RFC 4566, RFC 3264, TS 24.380 clause 14). */

#ifndef AL_WIRE_SDP_H
#define AL_WIRE_SDP_H

#include "../util/bounds.h"
#include "../util/endpoint.h"

/* Seen from the author of the description. */
typedef enum al_direction
{
	AL_INACTIVE = 0,
	AL_SENDONLY = 1,
	AL_RECVONLY = 2,
	AL_SENDRECV = AL_SENDONLY | AL_RECVONLY
} al_direction_t;

typedef struct al_sdp_media
{
	al_str_t type;
	al_str_t proto;
	al_str_t formats;
	al_str_t lines;			  /* what follows the m= line in this section */
	al_endpoint_t endpoint;	  /* family 0 if c= holds a host name */
	al_direction_t direction; /* its own, else the session's, else sendrecv */
} al_sdp_media_t;

/* a=fmtp:MCPTT */
typedef struct al_floor_params
{
	uint32_t ssrc; /* mc_floor_ssrc: for packets to the author */
	bool has_ssrc;
	bool implicit_request;
	uint8_t priority;	  /* 0 if absent */
	uint32_t talker_ssrc; /* mc_ssrc; 0 if absent */
} al_floor_params_t;

typedef struct al_sdp
{
	al_str_t session_lines; /* all that precedes the first m= line */
	int count;
	al_sdp_media_t media[AL_SDP_MEDIA_MAX];
	/* The first RTP audio section with a port and AMR-WB/16000, else -1. */
	int audio;
	int payload_type;		  /* of its first AMR-WB format */
	uint64_t speech_types[2]; /* a bit for each of its AMR-WB formats */
	bool has_ssrc;			  /* its first a=ssrc */
	uint32_t ssrc;
	al_endpoint_t rtcp; /* its a=rtcp (RFC 3605); zero without one */
	/* An a=key-mgmt line of another section, if neither the session nor the
	 * audio section has one. */
	al_str_t stray_key;
	/* The first "application ... udp MCPTT" section with a port, else -1. */
	int floor;
	al_floor_params_t floor_params;
} al_sdp_t;

/* One AMR-WB format of a description. */
typedef struct al_format
{
	const al_sdp_t *sdp;
	int payload_type;
} al_format_t;

/* Reads a description into slices of `text`. It refuses control characters, a
 * port with no c=, and directions or addresses that disagree at one level. */
int al_sdp_read(al_str_t text, al_sdp_t *sdp, al_err_t *err);
/* Tells whether the audio section lists this payload type as AMR-WB. */
bool al_sdp_has_speech_type(const al_sdp_t *sdp, int payload_type);
/* Returns the AMR-WB format of that payload type, or else the first one. */
al_format_t al_sdp_format(const al_sdp_t *sdp, int payload_type);
/* Tells whether both are AMR-WB, packed alike (RFC 4867 8.3.1). */
bool al_sdp_packed_alike(al_format_t a, al_format_t b);
/* Returns the answer's first AMR-WB format that is packed as an offered one,
 * or else its first. */
al_format_t al_sdp_chosen_format(const al_sdp_t *answer, const al_sdp_t *offer);
/* Tells whether both list it as AMR-WB, packed alike (RFC 4867 8.3.1). */
bool al_sdp_same_speech(const al_sdp_t *a, const al_sdp_t *b, int payload_type);
/* Returns the name of the direction's SDP attribute. */
const char *al_direction_name(al_direction_t direction);

/* A description of ours. We own v=, o=, s=, t=, every c=, the ports, the
 * direction, the audio section's i= and the floor section. */
typedef struct al_sdp_plan
{
	/* Its other session lines and its audio section pass through, without
	 * preconditions and without any format but AMR-WB. */
	const al_sdp_t *content;
	/* Its sections set the order: its audio and floor sections become ours, and
	 * any other gets port 0. NULL gives audio, then floor if that has a port.
	 */
	const al_sdp_t *layout;
	/* Keep only AMR-WB of this payload type, with its attributes; -1 for all.
	 * If the content has no such format, its first AMR-WB one is kept. */
	int only_payload_type;
	/* If set, the only format, written under only_payload_type. */
	al_format_t agreed;
	uint64_t session_id;
	uint64_t version;
	al_endpoint_t audio;
	al_direction_t direction;
	/* Drop what would bypass the relay or names the far end's transport: ICE,
	 * a=rtcp, a=rtcp-mux, a=altc, a=group, a=source-filter, RFC 5939. */
	bool relayed;
	/* For a talker, keep only the lines of sdp_needed.h. Without a
	 * relay, also keep what names the transport. */
	bool discreet;
	/* Keep only what describes the codec: for answering an offer ourselves. */
	bool codec_only;
	al_endpoint_t floor; /* port 0 declines it */
	al_floor_params_t floor_params;
} al_sdp_plan_t;

/* Writes the description that the plan gives. The audio address is the
 * session's c=; the floor section has its own. The result reads back, and
 * writing that again by the same plan changes nothing. A result over AL_SDP_MAX
 * sets out->full. */
void al_sdp_write(al_buf_t *out, const al_sdp_plan_t *plan);

#endif
