/* SPDX-License-Identifier: GPL-2.0-or-later */
/* I_MESSAGEs: bare, as a MIME part and as an SDP attribute. */

#include "fuzz.h"

#include "mikey/exchange.h"

static void check_read_back(const al_mikey_t *message)
{
	al_mikey_t again;
	al_err_t err;
	AL_BUF(out, 2 * AL_MIKEY_MAX);

	al_mikey_write(&out, message);
	al_buf_add(&out, message->signature);
	assert(!out.full);
	/* The writer adds payloads that the input may have lacked. */
	if(out.len > AL_MIKEY_MAX)
		return;
	assert(al_mikey_read(al_buf_str(&out), &again, &err) == 0);
	assert(again.csb_id == message->csb_id
			&& again.seconds == message->seconds);
	assert(al_str_eq(again.rand, message->rand));
	assert(al_str_eq(again.sakke, message->sakke));
	for(int party = 0; party < AL_MIKEY_PARTIES; party++)
		assert(al_str_eq(again.id[party], message->id[party]));
}

static void check_attribute(al_str_t bytes)
{
	al_err_t err;
	AL_BUF(value, 2 * AL_MIKEY_MAX);
	AL_BUF(again, AL_MIKEY_MAX + 1);

	al_mikey_to_attribute(&value, bytes);
	assert(al_mikey_from_attribute(al_buf_str(&value), &again, &err) == 0);
	assert(al_str_eq(al_buf_str(&again), bytes));
}

/* The ring has keys for whichever period the message is of. */
static void check_address(const al_mikey_t *message)
{
	static al_keyring_t ring = {
			.kms = {.uri = "kms.mcptt.test", .period_seconds = 3600},
			.count = 1};
	al_str_t signer = message->id[AL_MIKEY_INITIATOR];
	al_mikey_address_t address;
	al_err_t err = {0};

	al_id_set(&ring.owner, AL_STR("sip:officer1@mcptt.test"));
	ring.set[0].period = al_key_period(&ring.kms, al_mikey_time(message, 0));
	if(al_fuzz_accepted(
			   al_mikey_address(&ring, message, 0, &address, &err), &err))
		assert(signer.len == 0 || al_mikey_is_signer(&ring, &address, signer));
}

static void check_message(al_str_t bytes)
{
	al_mikey_t message;
	al_err_t err = {0};

	if(!al_fuzz_accepted(al_mikey_read(bytes, &message, &err), &err))
		return;
	assert(message.sakke.len == AL_SAKKE_DATA_BYTES);
	assert(message.signature.len == AL_ECCSI_SIGNATURE_BYTES);
	assert(al_fuzz_is_inside(message.signature, bytes));
	/* The signature covers all that a receiver acts on. */
	assert(message.signed_part.len + message.signature.len == bytes.len);
	assert(al_fuzz_is_inside(message.rand, message.signed_part));
	assert(al_fuzz_is_inside(message.sakke, message.signed_part));
	for(int party = 0; party < AL_MIKEY_PARTIES; party++)
		assert(al_fuzz_is_inside(message.id[party], message.signed_part));
	check_read_back(&message);
	check_attribute(bytes);
	check_address(&message);
}

void al_fuzz(al_str_t input)
{
	al_err_t err = {0};
	AL_BUF(bytes, AL_MIKEY_MAX + 1);
	AL_BUF(part, AL_MIKEY_MAX + 1);

	check_message(input);
	if(al_fuzz_accepted(al_mikey_from_part(input, &part, &err), &err))
		check_message(al_fuzz_copy(al_buf_str(&part)));
	if(al_fuzz_accepted(al_mikey_from_attribute(input, &bytes, &err), &err))
		check_message(al_fuzz_copy(al_buf_str(&bytes)));
}
