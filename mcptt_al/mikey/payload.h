/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The numbers of MIKEY that its reader and its writer share. */

#ifndef AL_MIKEY_PAYLOAD_H
#define AL_MIKEY_PAYLOAD_H

#include "eccsi.h"
#include "message.h"

#define MIKEY_VERSION 1
#define DATA_TYPE_SAKKE 26
#define PRF_HMAC_SHA_256 1
#define MAP_SRTP_ID 0
#define MAP_EMPTY 1
#define MAP_GENERIC_ID 2
#define TIME_NTP_UTC 0
#define ID_TYPE_URI 1
#define PROTOCOL_SRTP 0
#define SAKKE_PARAMETER_SET 1
#define ID_SCHEME_HASHED_UID 2
/* Four bits of type, where 2 is ECCSI, and twelve of length. */
#define SIGN_HEAD (2 << 12 | AL_ECCSI_SIGNATURE_BYTES)

enum payload
{
	PAYLOAD_LAST = 0,
	PAYLOAD_SIGN = 4,
	PAYLOAD_T = 5,
	PAYLOAD_ID = 6,
	PAYLOAD_CERT = 7,
	PAYLOAD_SP = 10,
	PAYLOAD_RAND = 11,
	PAYLOAD_IDR = 14,
	PAYLOAD_EXTENSION = 21,
	PAYLOAD_SAKKE = 26
};

static const struct
{
	uint8_t number;
	const char *name;
} roles[AL_MIKEY_PARTIES] = {[AL_MIKEY_INITIATOR] = {1, "IDRi"},
		[AL_MIKEY_RESPONDER] = {2, "IDRr"},
		[AL_MIKEY_INITIATOR_KMS] = {6, "IDRkmsi"},
		[AL_MIKEY_RESPONDER_KMS] = {7, "IDRkmsr"},
		[AL_MIKEY_INITIATOR_UID] = {8, "IDRuidi"},
		[AL_MIKEY_RESPONDER_UID] = {9, "IDRuidr"}};

#define POLICY_AUTHENTICATION 2

/* AEAD_AES_128_GCM, by RFC 3830 6.10.1 and RFC 7714 14. */
static const struct
{
	uint8_t type;
	uint8_t value;
	const char *name;
} policy[] = {{0, 6, "encryption algorithm"}, {1, 16, "key length"},
		{2, 0, "authentication algorithm"}, {4, 12, "salt length"},
		{5, 0, "PRF"}, {6, 0, "key derivation rate"}, {20, 16, "tag length"}};

#endif
