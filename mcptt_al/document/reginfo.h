/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a reginfo document says of one device (RFC 3680 5, RFC 5628). */

#ifndef AL_DOCUMENT_REGINFO_H
#define AL_DOCUMENT_REGINFO_H

#include "../wire/device.h"
#include "../wire/id_set.h"

typedef struct al_reginfo
{
	/* The caller sets it. An unknown one becomes the only one that is listed in
	 * a full document, and any gets its GRUU. */
	al_device_t device;
	al_str_t
			called; /* others count only at this identity, unless it is empty */
	bool is_full;
	char active[AL_ID_SET_SIZE]; /* the identities that the device has */
	char ended[AL_ID_SET_SIZE];	 /* and those that it has lost */
	int others;					 /* 0, 1, or 2 for several */
	al_device_t another;
} al_reginfo_t;

/* Reads a document into a result that is zeroed but for its first two members.
 */
int al_reginfo_read(al_str_t xml, al_reginfo_t *info, al_err_t *err);

#endif
