/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A KMS's responses (TS 33.180 D.3), as the operator has saved them. They are
 * trusted as any key file is, so a signature around them is not checked. */

#include <string.h>

#include "../document/xml.h"
#include "key_file.h"

#define NS "urn:3gpp:ns:mcsecKMSInterface:1.0"
#define HASHED_UIDS 2

typedef struct search
{
	const char *name;
	int (*read)(const xmlNode *node, al_keyring_t *ring, al_err_t *err);
	al_keyring_t *ring;
} search_t;

static const xmlNode *child(const xmlNode *parent, const char *name)
{
	const xmlNode *node = al_xml_first(parent);

	while(node && !al_xml_is(node, al_xml_ns(parent), name))
		node = al_xml_next(node);
	return node;
}

/* Returns a child's text, for release(), or NULL. */
static char *value_of(const xmlNode *parent, const char *name, al_err_t *err)
{
	const xmlNode *node = child(parent, name);

	if(!node)
		al_xml_fail(err, parent, "<%s> is missing", name);
	else if(al_xml_first(node))
		al_xml_fail(err, node, "is encrypted, and must be in clear");
	else
		return al_xml_value(node, err);
	return NULL;
}

static void release(char *value)
{
	explicit_bzero(value, strlen(value));
	xmlFree(value);
}

static int read_hex(const xmlNode *parent, const char *name, uint8_t *out,
		int size, al_err_t *err)
{
	char *value = value_of(parent, name, err);
	bool is_hex;

	if(!value)
		return -1;
	is_hex = al_key_hex_read(al_str(value), out, size);
	release(value);
	if(is_hex)
		return 0;
	return al_xml_fail(
			err, child(parent, name), "is not %d bytes in hexadecimal", size);
}

static int read_number(
		const xmlNode *parent, const char *name, uint32_t *out, al_err_t *err)
{
	char *value = value_of(parent, name, err);
	uint64_t number = 0;
	bool fits;

	if(!value)
		return -1;
	fits = al_str_number(al_str(value), &number) && number <= UINT32_MAX;
	release(value);
	*out = (uint32_t)number;
	if(fits)
		return 0;
	return al_xml_fail(err, child(parent, name), "is not a number of 32 bits");
}

static int read_name(
		const xmlNode *parent, const char *name, al_id_t *out, al_err_t *err)
{
	char *value = value_of(parent, name, err);
	al_str_t text = al_str(value);
	bool fits = text.len > 0 && text.len <= AL_ID_MAX;

	if(!value)
		return -1;
	if(fits)
		al_id_set(out, text);
	release(value);
	if(fits)
		return 0;
	return al_xml_fail(
			err, child(parent, name), "must have 1 to %d bytes", AL_ID_MAX);
}

static int check_not_revoked(const xmlNode *parent, al_err_t *err)
{
	al_id_t flag = {0};

	if(!child(parent, "Revoked"))
		return 0;
	if(read_name(parent, "Revoked", &flag, err) < 0)
		return -1;
	if(al_str_is(al_id_str(&flag), "false") || al_str_is(al_id_str(&flag), "0"))
		return 0;
	return al_xml_fail(err, parent, "the KMS has revoked it");
}

/* The first key set names the ring's owner and KMS, and the others agree. */
static int read_names(const xmlNode *node, al_keyring_t *ring, al_err_t *err)
{
	al_id_t kms = {0};
	al_id_t user = {0};

	if(read_name(node, "KmsUri", &kms, err) < 0
			|| read_name(node, "UserUri", &user, err) < 0)
		return -1;
	if(ring->count == 0) {
		memcpy(ring->kms.uri, kms.s, sizeof(ring->kms.uri));
		return al_keyring_set_owner(ring, al_id_str(&user), err);
	}
	if(strcmp(kms.s, ring->kms.uri) != 0)
		return al_xml_fail(err, node, "is from a second KMS, %s", kms.s);
	if(strcmp(user.s, ring->owner.s) != 0)
		return al_xml_fail(err, node, "is for a second identity, %s", user.s);
	return 0;
}

static int read_secrets(const xmlNode *node, al_key_set_t *set, al_err_t *err)
{
	al_eccsi_pair_t *pair = &set->signing;

	if(read_hex(node, "UserDecryptKey", set->rsk, sizeof(set->rsk), err) < 0)
		return -1;
	if(read_hex(node, "UserSigningKeySSK", pair->ssk, sizeof(pair->ssk), err)
			< 0)
		return -1;
	return read_hex(node, "UserPubTokenPVT", pair->pvt, sizeof(pair->pvt), err);
}

static int read_key_set(const xmlNode *node, al_keyring_t *ring, al_err_t *err)
{
	al_key_set_t set = {0};
	uint32_t period = 0;
	int status;

	if(check_not_revoked(node, err) < 0 || read_names(node, ring, err) < 0
			|| read_number(node, "KeyPeriodNo", &period, err) < 0)
		return -1;
	set.period = period;
	status = read_secrets(node, &set, err);
	if(status == 0)
		al_keyring_add(ring, &set);
	explicit_bzero(&set, sizeof(set));
	return status;
}

static int read_public(const xmlNode *node, al_kms_public_t *kms, al_err_t *err)
{
	uint32_t format = 0;

	if(read_number(node, "UserIdFormat", &format, err) < 0
			|| read_number(node, "UserKeyPeriod", &kms->period_seconds, err) < 0
			|| read_number(node, "UserKeyOffset", &kms->period_offset, err) < 0)
		return -1;
	if(format != HASHED_UIDS)
		return al_xml_fail(err, node, "<UserIdFormat> must be %d", HASHED_UIDS);
	if(kms->period_offset >= kms->period_seconds)
		return al_xml_fail(
				err, node, "<UserKeyPeriod> must exceed <UserKeyOffset>");
	if(read_hex(node, "PubEncKey", kms->z, sizeof(kms->z), err) < 0)
		return -1;
	return read_hex(node, "PubAuthKey", kms->kpak, sizeof(kms->kpak), err);
}

static bool are_same(const al_kms_public_t *a, const al_kms_public_t *b)
{
	return a->period_seconds == b->period_seconds
		   && a->period_offset == b->period_offset
		   && memcmp(a->z, b->z, sizeof(a->z)) == 0
		   && memcmp(a->kpak, b->kpak, sizeof(a->kpak)) == 0;
}

static int read_certificate(
		const xmlNode *node, al_keyring_t *ring, al_err_t *err)
{
	al_kms_public_t kms = ring->kms;
	al_id_t uri = {0};

	if(read_name(node, "KmsUri", &uri, err) < 0)
		return -1;
	if(strcmp(uri.s, kms.uri) != 0)
		return 0;
	if(check_not_revoked(node, err) < 0 || read_public(node, &kms, err) < 0)
		return -1;
	if(ring->kms.period_seconds > 0 && !are_same(&kms, &ring->kms))
		return al_xml_fail(err, node, "differs from another one of this KMS");
	ring->kms = kms;
	return 0;
}

static int read_root(const xmlNode *root, void *result, al_err_t *err)
{
	const search_t *search = result;

	for(const xmlNode *node = root; node;
			node = al_xml_walk(root, node, true)) {
		if(al_xml_is(node, al_xml_ns(root), "KmsError"))
			return al_xml_fail(err, node, "the KMS refused the request");
		if(al_xml_is(node, al_xml_ns(root), search->name)
				&& search->read(node, search->ring, err) < 0)
			return -1;
	}
	return 0;
}

static int read_response(al_str_t xml, search_t search, al_err_t *err)
{
	al_xml_format_t format = {.name = "KMS response",
			.root = al_str_contains(xml, "SignedKmsResponse")
							? "SignedKmsResponse"
							: "KmsResponse",
			.ns = NS,
			.ns_optional = true,
			.size_max = AL_KEY_FILE_MAX,
			.read = read_root};

	return al_xml_read(&format, xml, &search, err);
}

int al_kms_response_read_keys(al_str_t xml, al_keyring_t *ring, al_err_t *err)
{
	return read_response(xml, (search_t){"KmsKeySet", read_key_set, ring}, err);
}

int al_kms_response_read_certificate(
		al_str_t xml, al_keyring_t *ring, al_err_t *err)
{
	return read_response(
			xml, (search_t){"KmsCertificate", read_certificate, ring}, err);
}
