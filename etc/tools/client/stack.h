/* SPDX-License-Identifier: GPL-2.0-or-later */
/* libre's SIP stack, and its messages in the form that wire/ reads. */

#ifndef AL_CLIENT_STACK_H
#define AL_CLIENT_STACK_H

#include <re.h>

#include "request/body.h"

#define AL_ICSI "urn:urn-7:3gpp-service.ims.icsi.mcptt"
#define AL_MCPTT_TAG "+g.3gpp.mcptt"
#define AL_ICSI_TAG \
	"+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\""
#define AL_ALLOW "Allow: INVITE, ACK, CANCEL, BYE, OPTIONS, UPDATE, INFO\r\n"
#define AL_HEADERS_SIZE 4096

typedef struct al_stack
{
	struct sip *sip;
	char name[AL_ID_MAX + 1];	 /* the user part of --user */
	char server[64];			 /* IP:PORT */
	char contact[2 * AL_ID_MAX]; /* a URI */
} al_stack_t;

extern al_stack_t al_stack;

/* `receive` gets each message that no transaction took. */
int al_stack_open(void (*receive)(const struct sip_msg *msg), al_err_t *err);
void al_stack_close(void);
/* The Call-ID, tag and route of a request outside a dialog. NULL on failure. */
struct sip_dialog *al_stack_address(const char *uri, const char *to);
void al_write_contact(al_buf_t *headers);
/* P-Preferred-Identity and P-Preferred-Service. */
void al_write_preferences(al_buf_t *headers);

void al_reply(const struct sip_msg *request, uint16_t status,
		const char *phrase, const char *headers);
/* A reply with a Warning. */
void al_refuse(const struct sip_msg *request, uint16_t status,
		const char *phrase, const char *warning);

static inline al_str_t al_slice(struct pl text)
{
	return (al_str_t){text.p, (int)text.l};
}

/* Fills in the method, status, headers and body. Valid until the next call. */
const al_message_t *al_view(const struct sip_msg *msg);
/* The number that starts a header's value; 0 if there is none. */
unsigned al_view_seconds(const struct sip_msg *msg, const char *name);
/* The status and the warning text, or the phrase if there is no warning. */
void al_view_refusal(const struct sip_msg *msg, al_buf_t *out);

#endif
