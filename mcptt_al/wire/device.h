/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A registered device, as its Contact describes it (RFC 5626 4.1, RFC 5627). */

#ifndef AL_WIRE_DEVICE_H
#define AL_WIRE_DEVICE_H

#include "uri.h"

/* Any member may be empty. A device is unknown if all are. */
typedef struct al_device
{
	al_id_t instance; /* the URN alone, in lower case */
	al_id_t contact;  /* canonical */
	al_id_t gruu;	  /* the public one, as written */
	uint64_t call_id; /* a hash of its REGISTER's */
} al_device_t;

/* Sets the instance from a value of +sip.instance, unless that is no URN. */
void al_device_set_instance(al_device_t *device, al_str_t value);
/* Sets the GRUU, unless the text is none. */
void al_device_set_gruu(al_device_t *device, al_str_t uri);
/* Reads one value of a Contact header. The GRUU is a registrar's to give. */
al_device_t al_device_read(al_str_t contact, bool from_registrar);
/* Returns the instance, or else the contact. */
al_str_t al_device_name(const al_device_t *device);
/* Tells whether the device has a name. */
bool al_device_is_known(const al_device_t *device);
/* Compares the instances if both have one, or else contact and Call-ID. */
bool al_device_same(const al_device_t *a, const al_device_t *b);

#endif
