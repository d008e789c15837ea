/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From a sender to a receiver, over a network that misbehaves. */

#include "unit.h"

#include <gnutls/crypto.h>
#include <math.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "speech/speech.h"

#define PACKETS 30
#define FRAME ((size_t)AL_SPEECH_FRAME_SAMPLES)
#define TONE_HZ 440

static const al_stream_t plain = {
		.payload_type = 98, .packing = AL_OCTET_ALIGNED};
static const al_stream_t secure = {.payload_type = 98,
		.packing = AL_OCTET_ALIGNED,
		.secure = true,
		.key = "sixteen byte key",
		.salt = "twelve bytes",
		.mki = {0x40, 1, 2, 3},
		.mki_len = 4};

static al_err_t err;
static uint8_t packets[PACKETS][AL_SPEECH_PACKET_MAX];
static int packet_len;
static al_receiver_t *receiver;
static al_recording_t *recording;
static int file;
static char path[40];
static unsigned last_heard;

static void speak(const al_stream_t *stream)
{
	static int16_t samples[PACKETS * FRAME];
	al_sound_t tone = {.samples = samples, .count = PACKETS * FRAME};
	al_sender_t *sender = al_sender_new(stream, 7, &tone, &err);

	assert_non_null(sender);
	for(int i = 0; i < AL_COUNT(samples); i++)
		samples[i] =
				(int16_t)(8000 * sin(2 * M_PI * TONE_HZ * i / AL_SPEECH_RATE));
	for(int i = 0; i < PACKETS; i++) {
		assert_false(al_sender_finished(sender));
		assert_ok(packet_len = al_sender_next(sender, packets[i], &err), err);
	}
	assert_true(al_sender_finished(sender));
	al_sender_free(sender);
}

static void on_heard(unsigned sequence, void *arg)
{
	*(unsigned *)arg = sequence;
}

static void listen_to(const al_stream_t *stream)
{
	file = memfd_create("heard", 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
	recording = al_recording_new(path, &err);
	assert_non_null(recording);
	receiver = al_receiver_new(stream, recording, on_heard, &last_heard, &err);
	assert_non_null(receiver);
}

static int deliver(int index)
{
	return al_receiver_take(receiver, packets[index], packet_len, &err);
}

static void deliver_range(int first, int end)
{
	for(int i = first; i < end; i++)
		assert_ok(deliver(i), err);
}

/* The share of the sound's energy that is at the tone's frequency. */
static double purity(const al_sound_t *sound)
{
	double real = 0, imaginary = 0, energy = 1;

	for(size_t i = 0; i < sound->count; i++) {
		double angle = 2 * M_PI * TONE_HZ * (double)i / AL_SPEECH_RATE;

		real += sound->samples[i] * cos(angle);
		imaginary += sound->samples[i] * sin(angle);
		energy += sound->samples[i] * sound->samples[i];
	}
	return 2 * (real * real + imaginary * imaginary) / energy
		   / (double)sound->count;
}

/* Ends the reception, checks its counts and returns the purity. */
static double finish(
		unsigned heard, unsigned lost, unsigned refused, size_t frames)
{
	al_reception_t counts = al_receiver_flush(receiver);
	al_sound_t sound;
	double result;

	al_receiver_free(receiver);
	assert_ok(al_recording_close(recording, &err), err);
	assert_ok(al_sound_read(&sound, path, &err), err);
	close(file);
	assert_int_equal(counts.heard, heard);
	assert_int_equal(counts.lost, lost);
	assert_int_equal(counts.refused, refused);
	assert_int_equal(sound.count, frames * FRAME);
	result = purity(&sound);
	al_sound_free(&sound);
	return result;
}

static void test_a_tone_arrives_in_each_packing_with_or_without_srtp(
		void **state)
{
	(void)state;
	for(int i = 0; i < 6; i++) {
		al_stream_t stream = i < 2 ? plain : secure;

		stream.packing = i % 2;
		stream.mki_len = i < 4 ? 0 : 4;
		speak(&stream);
		listen_to(&stream);
		deliver_range(0, PACKETS);
		assert_int_equal(last_heard, al_rtp_sequence(packets[PACKETS - 1]));
		assert_true(finish(PACKETS, 0, 0, PACKETS) > 0.9);
	}
}

static void test_the_best_allowed_mode_is_sent(void **state)
{
	al_stream_t stream = plain;

	(void)state;
	speak(&stream);
	assert_memory_equal(packets[0], "\x80\xe2", 2);
	assert_memory_equal(packets[1], "\x80\x62", 2);
	assert_memory_equal(packets[1] + 8, "\0\0\0\7\xf0\x44", 6);
	stream.mode_set = 1 << 0 | 1 << 2;
	speak(&stream);
	assert_memory_equal(packets[1] + 12, "\xf0\x14", 2);
	stream.mode_set = 1 << 9;
	assert_null(al_sender_new(&stream, 7, NULL, &err));
	assert_contains(al_str(err.text), "mode set");
}

static void test_reordering_across_the_wrap_changes_nothing(void **state)
{
	double in_order;

	(void)state;
	speak(&plain);
	for(int i = 0; i < PACKETS; i++) {
		packets[i][2] = i < 4 ? 0xff : 0;
		packets[i][3] = (uint8_t)(i - 4);
	}
	listen_to(&plain);
	deliver_range(0, PACKETS);
	in_order = finish(PACKETS, 0, 0, PACKETS);
	listen_to(&plain);
	deliver_range(0, 2);
	deliver_range(3, 10);
	assert_refused(deliver(5), err, "repeated");
	deliver_range(2, 3);
	assert_refused(deliver(2), err, "repeated");
	deliver_range(10, PACKETS);
	assert_true(finish(PACKETS, 0, 2, PACKETS) == in_order);
}

static void test_a_loss_keeps_its_time(void **state)
{
	(void)state;
	speak(&plain);
	listen_to(&plain);
	deliver_range(0, 5);
	deliver_range(7, 28);
	assert_refused(deliver(6), err, "late");
	deliver_range(29, PACKETS);
	finish(PACKETS - 3, 3, 1, PACKETS);
}

static void test_a_stray_packet_does_not_move_the_stream(void **state)
{
	(void)state;
	speak(&plain);
	listen_to(&plain);
	packets[20][2] ^= 0x40;
	packets[21][11] ^= 1;
	packets[22][1] = 0;
	deliver_range(0, 5);
	assert_refused(deliver(20), err, "stray");
	assert_refused(deliver(21), err, "stray");
	assert_refused(deliver(22), err, "payload type 0");
	deliver_range(5, 10);
	finish(10, 0, 3, 10);
}

static void test_a_new_source_is_followed_from_its_second_packet(void **state)
{
	(void)state;
	speak(&plain);
	listen_to(&plain);
	deliver_range(0, 5);
	for(int i = 20; i < PACKETS; i++)
		packets[i][11] ^= 1;
	assert_refused(deliver(20), err, "stray");
	deliver_range(21, PACKETS);
	finish(14, 0, 1, 14);
}

static void test_a_leap_in_time_adds_two_seconds_at_most(void **state)
{
	(void)state;
	speak(&plain);
	listen_to(&plain);
	packets[1][4] += 0x10;
	deliver_range(0, 3);
	finish(3, 0, 0, 103);
}

static void test_srtp_refuses_changes_replays_and_other_keys(void **state)
{
	al_stream_t other = secure;

	(void)state;
	speak(&secure);
	listen_to(&secure);
	deliver_range(0, 1);
	assert_refused(deliver(0), err, "repeated");
	for(int at = 0; at < packet_len; at++) {
		packets[1][at] ^= 0x10;
		assert_int_equal(deliver(1), -1);
		packets[1][at] ^= 0x10;
		assert_int_equal(al_receiver_take(receiver, packets[1], at, &err), -1);
	}
	other.key[15] ^= 1;
	deliver_range(1, 2);
	speak(&other);
	packets[2][11] ^= 1;
	assert_refused(deliver(2), err, "not authentic");
	finish(2, 0, 2 + 2 * packet_len, 2);
}

/* RFC 3711 4.3.3, with the salt padded on the right as in libsrtp2. */
static void derive(uint8_t label, uint8_t out[16])
{
	gnutls_datum_t key = {(uint8_t *)secure.key, AL_SRTP_KEY_BYTES};
	uint8_t zeros[16] = {0};
	gnutls_datum_t iv = {zeros, sizeof(zeros)};
	gnutls_cipher_hd_t aes;

	memset(out, 0, 16);
	memcpy(out, secure.salt, AL_SRTP_SALT_BYTES);
	out[7] ^= label;
	/* One block of CBC from a zero IV is plain AES. */
	assert_int_equal(
			gnutls_cipher_init(&aes, GNUTLS_CIPHER_AES_128_CBC, &key, &iv), 0);
	assert_int_equal(gnutls_cipher_encrypt(aes, out, 16), 0);
	gnutls_cipher_deinit(aes);
}

/* RFC 7714 8: the header is authenticated, and the MKI follows the tag. */
static void test_gnutls_opens_our_srtp_as_aes_128_gcm(void **state)
{
	uint8_t session_key[16], iv[16], expected[62], clear[62 + 16];
	gnutls_datum_t key = {session_key, sizeof(session_key)};
	const uint8_t *packet = packets[3];
	size_t len = sizeof(clear);
	gnutls_aead_cipher_hd_t gcm;

	(void)state;
	speak(&plain);
	memcpy(expected, packet + 12, sizeof(expected));
	speak(&secure);
	assert_int_equal(packet_len, 12 + 62 + 16 + 4);
	assert_memory_equal(packet + packet_len - 4, secure.mki, 4);
	derive(0, session_key);
	derive(2, iv);
	for(int i = 0; i < 4; i++)
		iv[2 + i] ^= packet[8 + i];
	iv[10] ^= packet[2];
	iv[11] ^= packet[3];
	assert_int_equal(
			gnutls_aead_cipher_init(&gcm, GNUTLS_CIPHER_AES_128_GCM, &key), 0);
	assert_int_equal(gnutls_aead_cipher_decrypt(gcm, iv, 12, packet, 12, 16,
							 packet + 12, 62 + 16, clear, &len),
			0);
	gnutls_aead_cipher_deinit(gcm);
	assert_memory_equal(clear, expected, sizeof(expected));
}

static void take_anything(al_str_t text)
{
	al_receiver_take(receiver, (const uint8_t *)text.s, text.len, &err);
}

static void test_the_receiver_outlives_mutated_packets(void **state)
{
	static const uint8_t huge[2000] = {0x80, 98};

	(void)state;
	for(int i = 0; i < 2; i++) {
		const al_stream_t *stream = i ? &secure : &plain;

		speak(stream);
		receiver = al_receiver_new(stream, NULL, NULL, NULL, &err);
		assert_refused(al_receiver_take(receiver, huge, sizeof(huge), &err),
				err, "2000 bytes");
		unit_mutate((al_str_t){(const char *)packets[0], packet_len}, 3000,
				take_anything);
		for(int next = 1; next < PACKETS; next++)
			deliver(next);
		assert_true(al_receiver_flush(receiver).refused > 2000);
		al_receiver_free(receiver);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(
					test_a_tone_arrives_in_each_packing_with_or_without_srtp),
			cmocka_unit_test(test_the_best_allowed_mode_is_sent),
			cmocka_unit_test(test_reordering_across_the_wrap_changes_nothing),
			cmocka_unit_test(test_a_loss_keeps_its_time),
			cmocka_unit_test(test_a_stray_packet_does_not_move_the_stream),
			cmocka_unit_test(
					test_a_new_source_is_followed_from_its_second_packet),
			cmocka_unit_test(test_a_leap_in_time_adds_two_seconds_at_most),
			cmocka_unit_test(test_srtp_refuses_changes_replays_and_other_keys),
			cmocka_unit_test(test_gnutls_opens_our_srtp_as_aes_128_gcm),
			cmocka_unit_test(test_the_receiver_outlives_mutated_packets),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
