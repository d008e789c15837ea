/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Message bodies: one part, or multipart (RFC 2046 5.1). */

#ifndef AL_WIRE_MULTIPART_H
#define AL_WIRE_MULTIPART_H

#include "../util/bounds.h"
#include "../util/text.h"

#define AL_LOCATION_TYPE "application/vnd.3gpp.mcptt-location-info+xml"
#define AL_SIGNED_TYPE "application/vnd.3gpp.mcptt-signed+xml"

typedef enum al_part_kind
{
	AL_PART_OTHER,
	AL_PART_SDP,
	AL_PART_INFO, /* application/vnd.3gpp.mcptt-info, with or without +xml */
	AL_PART_LIST  /* application/resource-lists, likewise */
} al_part_kind_t;

typedef struct al_part
{
	al_part_kind_t kind;
	al_str_t type; /* the Content-Type value, with its parameters */
	al_str_t id;   /* Content-ID, without angle brackets */
	al_str_t data;
	al_str_t encoding; /* Content-Transfer-Encoding, unless it is an identity */
} al_part_t;

typedef struct al_parts
{
	int count;
	al_part_t item[AL_PARTS_MAX];
} al_parts_t;

/* Returns the kind of part that a Content-Type value stands for. */
al_part_kind_t al_part_kind(al_str_t content_type);
/* Returns the type that we send for a kind other than AL_PART_OTHER. */
const char *al_part_type(al_part_kind_t kind);

/* Splits a body. Any multipart subtype counts, and nested ones are flattened.
 * An empty body has no part. A part of a kind that we read must have an
 * identity transfer encoding, and no part may have two Content-Types. Two parts
 * of a kind that we read must hold the same text. */
int al_parts_read(
		al_str_t content_type, al_str_t body, al_parts_t *parts, al_err_t *err);
/* Returns the first part of a kind, or NULL. */
const al_part_t *al_parts_find(const al_parts_t *parts, al_part_kind_t kind);
/* Tells whether the part is location information. That has no kind of its own,
 * since a fault in it must not fail the message. */
bool al_part_is_location(const al_part_t *part);
/* Tells whether the part holds the signatures of the others (F.6). */
bool al_part_is_signatures(const al_part_t *part);
/* Tells whether the part is of a type that the module reads as XML. */
bool al_part_is_known_xml(const al_part_t *part);
/* Tells whether the part is XML of any type. */
bool al_part_is_xml(const al_part_t *part);
/* Returns the text of the first location part, or none. */
al_str_t al_parts_location(const al_parts_t *parts);

/* Writes the body, and its "Content-Type: ...\r\n" line into `headers`: nothing
 * for no part, the part itself for one, else multipart/mixed with a bare
 * boundary that no part contains. A part of a known kind gets al_part_type.
 * Content-IDs are written only if the last part holds signatures. */
void al_parts_write(const al_parts_t *parts, al_buf_t *headers, al_buf_t *body);

#endif
