/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Limits on what a peer or a profile may hold. All are far above real traffic.
 */

#ifndef AL_UTIL_BOUNDS_H
#define AL_UTIL_BOUNDS_H

#define AL_BODY_MAX 32768
#define AL_PARTS_MAX 16
#define AL_MULTIPART_DEPTH_MAX 4
#define AL_HEADERS_MAX 192
#define AL_XML_DEPTH_MAX 32
#define AL_SDP_MAX 8192
#define AL_SDP_MEDIA_MAX 16
/* An identity has to fit a floor field, whose length is one byte. */
#define AL_ID_MAX 255
/* Any other URI, a Call-ID or a tag. */
#define AL_TARGET_MAX 1000
#define AL_ROUTES_MAX 32
#define AL_ROUTE_SET_MAX 4096
#define AL_LIST_ENTRIES_MAX 16
/* A document of XML signatures. Canonical forms are slow on large ones. */
#define AL_SIGNATURES_MAX 16384
#define AL_SIGNATURE_ELEMENTS_MAX 256
#define AL_SIGNATURE_NAMESPACES_MAX 64
#define AL_PROFILE_MAX (1024 * 1024)

#endif
