/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is known of a device's registration, and how a REGISTER changes that (TS
 * 24.229 5.4.1.7). */

#ifndef AL_REQUEST_REGISTRATION_H
#define AL_REQUEST_REGISTRATION_H

#include "../wire/device.h"
#include "../wire/fields.h"
#include "../wire/id_set.h"
#include "../wire/message.h"

/* Times are milliseconds of the wall clock. All is 0 if nothing is known. */
typedef struct al_registration
{
	al_device_t device;
	char set[AL_ID_SET_SIZE]; /* the identities that are not barred */
	int64_t until;
	int64_t shared_until; /* while other devices have these identities */
	uint64_t other;		  /* a hash of that device's name, if it is one */
	bool contested;		  /* another is an MCPTT client too */
	bool confirmed;		  /* the reg event has listed the device */
	uint64_t watch;		  /* names the subscription; 0 without a core */
	al_id_t hop;		  /* the address that leads to the core */
	al_id_t route;		  /* the core, if that address is a proxy's */
	al_id_t socket;		  /* the name of ours */
} al_registration_t;

/* Holds its fields, were every byte escaped. */
#define AL_REGISTRATION_FIELDS_SIZE (3 * sizeof(al_registration_t) + 512)

/* What one REGISTER says. */
typedef struct al_register
{
	al_device_t device; /* unknown if it is about all devices */
	bool is_client;		/* its Contact has the MCPTT feature tag */
	bool is_query;
	char set[AL_ID_SET_SIZE];
	bool lists_all;		 /* the registrar's 200 is enclosed */
	al_device_t another; /* from that list */
	int others;
} al_register_t;

/* Reads the device of a client's own REGISTER. */
void al_register_read_device(const al_message_t *message, al_register_t *said);
/* Reads the identities in P-Associated-URI. */
void al_register_read_set(const al_message_t *message, al_register_t *said);
/* Reads the registrar's 200, after the REGISTER that it answers. */
void al_register_read_answer(const al_message_t *message, al_register_t *said);

/* Writes or reads the optional fields of a binding's row. */
void al_registration_fields(al_registration_t *known, al_fields_t *fields);
/* Tells whether the REGISTER is known to be about another device. */
bool al_registration_is_other(
		const al_registration_t *known, const al_register_t *said);
/* Notes that another device is registered until then, or has left if that is
 * 0. */
void al_registration_note_other(
		al_registration_t *known, const al_device_t *other, int64_t until);
/* Replaces what is known of the others by their number and one of them. */
void al_registration_list_others(
		al_registration_t *known, int count, const al_device_t *one);
/* Makes it the registration of that device, or of an unknown one. */
void al_registration_take_device(
		al_registration_t *known, const al_device_t *device);

#endif
