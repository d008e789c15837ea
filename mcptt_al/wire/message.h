/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A SIP message as plain slices. */

#ifndef AL_WIRE_MESSAGE_H
#define AL_WIRE_MESSAGE_H

#include "../util/endpoint.h"
#include "header.h"
#include "multipart.h"

/* Holds a URI that has only an address, a port and a transport. */
#define AL_HOP_SIZE 96

/* What the DNS has said of a next hop. */
typedef struct al_lookup
{
	uint64_t key;			   /* of the URI that was asked for, or 0 */
	char address[AL_HOP_SIZE]; /* that URI without the name; empty on failure */
} al_lookup_t;

typedef struct al_message
{
	al_str_t method; /* of a response: the one in its CSeq */
	al_str_t uri;
	int status; /* 0 in a request */
	al_str_t phrase;
	al_str_t call_id;
	al_str_t from_uri;
	al_str_t from_tag;
	al_str_t to_uri;
	al_str_t to_tag;
	al_str_t branch;
	uint32_t cseq;
	al_str_t body;
	bool body_cut;	  /* shorter than its Content-Length */
	bool surplus;	  /* something follows the body */
	bool headers_cut; /* more than AL_HEADERS_MAX */
	bool proxied;	  /* more than one Via */
	bool websocket;	  /* it came over ws or wss */
	bool to_sips;	  /* it came with a SIPS Request-URI */
	al_endpoint_t source;
	const void *socket; /* where it arrived; only sip/ looks inside */
	al_lookup_t lookup; /* for the dialog that it makes */
	al_headers_t headers;
} al_message_t;

/* Compares the method, ignoring case as Kamailio's is_method() does. */
bool al_message_is(const al_message_t *message, const char *method);
/* Tells whether it is an INVITE or an UPDATE, which can move a dialog. */
bool al_message_is_refresh(const al_message_t *message);
/* Splits the body, once the headers that describe it are known to be sound. */
int al_message_parts(
		const al_message_t *message, al_parts_t *parts, al_err_t *err);
/* Reads the first Contact, which must be a SIP or SIPS URI. */
int al_message_contact(
		const al_message_t *message, al_address_t *contact, al_err_t *err);
/* Writes the Record-Route URIs as "<a>,<b>", in the order of our own route
 * set. */
int al_message_routes(
		const al_message_t *message, al_buf_t *routes, al_err_t *err);
/* Returns the first Warning's text, if any, unquoted but still escaped. */
al_str_t al_message_warning(const al_message_t *message);
/* Copies each header of that name. */
void al_message_copy(
		const al_message_t *message, const char *name, al_buf_t *out);

#endif
