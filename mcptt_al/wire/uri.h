/* SPDX-License-Identifier: GPL-2.0-or-later */
/* SIP and tel URIs as identities (RFC 3261 19.1.4, RFC 3966 4). */

#ifndef AL_WIRE_URI_H
#define AL_WIRE_URI_H

#include "../util/bounds.h"
#include "../util/text.h"

/* An identity in canonical form: a valid URI of printable ASCII with no '<',
 * '>' or '"'. Two spellings of one identity give the same bytes. len 0 means
 * none. */
typedef struct al_id
{
	int len;
	char s[AL_ID_MAX + 1];
} al_id_t;

#define AL_SIP_PORT 5060
#define AL_SIPS_PORT 5061

typedef enum al_scheme
{
	AL_SCHEME_SIP,
	AL_SCHEME_SIPS,
	AL_SCHEME_TEL
} al_scheme_t;

/* Slices of the URI as written. A tel number is in `user`. */
typedef struct al_uri
{
	al_scheme_t scheme;
	al_str_t user;
	al_str_t password;
	al_str_t host;	  /* an IPv6 reference keeps its brackets */
	int port;		  /* 0 if absent */
	al_str_t params;  /* from the first ';' on */
	al_str_t headers; /* after the '?' */
} al_uri_t;

/* Splits a URI and checks it, so one that passes is safe between '<' and
 * '>'. */
int al_uri_read(al_str_t text, al_uri_t *uri, al_err_t *err);
/* Compares only scheme, user, host and port. */
bool al_uri_same_address(al_str_t a, al_str_t b);
/* Tells whether a Request-URI leads to a PSI. It may ask for TLS by sips (RFC
 * 5630 3.3), and either may spell out a default port. */
bool al_uri_leads_to(al_str_t uri, al_str_t psi);
/* Tells whether the text is a SIPS URI. */
bool al_uri_is_sips(al_str_t text);

/* Makes a URI canonical. Keeps the parameters that 19.1.4 never ignores (user,
 * ttl, method, maddr, transport; all of a tel URI), sorted. Refuses a URI with
 * headers. */
int al_id_read(al_str_t text, al_id_t *id, al_err_t *err);
/* Copies text that is already canonical. */
void al_id_set(al_id_t *id, al_str_t canonical);
/* Returns the identity as a slice of `id`. */
al_str_t al_id_str(const al_id_t *id);
/* Returns a public identity without the parameters of a SIP URI, which do not
 * change who it is (RFC 3261 10.3). */
al_str_t al_id_bare(al_str_t canonical);
/* Returns a SIP identity's host, or a tel one's phone-context if a domain. */
al_str_t al_id_domain(al_str_t canonical);

/* Decodes %XX once; '+' stays. Fails on a broken escape or a full buffer. */
int al_unescape(al_str_t text, al_buf_t *out, al_err_t *err);

#endif
