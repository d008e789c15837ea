/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The expected bytes were worked out by hand from RFC 4867 4.3 and 4.4. */

#include "unit.h"

#include "speech/payload.h"
#include "speech/rtp.h"

#define BYTES(...) \
	(const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})

static al_err_t err;
static al_amr_frame_t frames[AL_AMR_MAX_FRAMES];

/* Mode 0, good: 132 bits. */
static const al_amr_frame_t sample = {{0x04, 0xa5, 1, 2, 3, 4, 5, 6, 7, 8, 9,
		10, 11, 12, 13, 14, 0xff, 0x90}};

static void check_both_ways(
		al_packing_t packing, const uint8_t *expected, size_t len)
{
	uint8_t payload[AL_AMR_PAYLOAD_MAX];

	assert_int_equal(al_amr_pack(packing, &sample, payload), len);
	assert_memory_equal(payload, expected, len);
	assert_int_equal(al_amr_unpack(packing, expected, len, frames, &err), 1);
	assert_memory_equal(&frames[0], &sample, sizeof(sample));
}

static void test_octet_aligned(void **state)
{
	(void)state;
	check_both_ways(
			AL_OCTET_ALIGNED, BYTES(0xf0, 0x04, 0xa5, 1, 2, 3, 4, 5, 6, 7, 8, 9,
									  10, 11, 12, 13, 14, 0xff, 0x90));
}

/* 1111 0 0000 1, then the speech, two bits to the right of the octets. */
static void test_bandwidth_efficient(void **state)
{
	(void)state;
	check_both_ways(AL_BANDWIDTH_EFFICIENT,
			BYTES(0xf0, 0x69, 0x40, 0x40, 0x80, 0xc1, 0x01, 0x41, 0x81, 0xc2,
					0x02, 0x42, 0x82, 0xc3, 0x03, 0x43, 0xbf, 0xe4));
}

static void test_the_size_of_each_mode(void **state)
{
	static const size_t aligned[] = {19, 25, 34, 38, 42, 48, 52, 60, 62, 7};
	static const size_t efficient[] = {18, 24, 33, 37, 41, 47, 51, 59, 61, 7};
	uint8_t payload[AL_AMR_PAYLOAD_MAX];

	(void)state;
	for(int type = 0; type < AL_COUNT(aligned); type++) {
		al_amr_frame_t frame = {{AL_AMR_HEADER(type, 1)}};

		assert_int_equal(
				al_amr_pack(AL_OCTET_ALIGNED, &frame, payload), aligned[type]);
		assert_int_equal(al_amr_pack(AL_BANDWIDTH_EFFICIENT, &frame, payload),
				efficient[type]);
	}
}

static void check_three_frames(
		al_packing_t packing, const uint8_t *payload, size_t len)
{
	assert_int_equal(al_amr_unpack(packing, payload, len, frames, &err), 3);
	assert_memory_equal(frames[0].octets, "\x4c\x11\x22\x33\x44\x55", 7);
	assert_memory_equal(frames[1].octets, "\x7c", 2);
	assert_memory_equal(frames[2].octets, "\x48\x66\x77\x88\x99\xaa", 7);
}

/* Comfort noise, no data, and damaged comfort noise: 110011 111111 010010. */
static void test_several_frames(void **state)
{
	(void)state;
	check_three_frames(AL_OCTET_ALIGNED,
			BYTES(0x20, 0xcc, 0xfc, 0x48, 0x11, 0x22, 0x33, 0x44, 0x55, 0x66,
					0x77, 0x88, 0x99, 0xaa));
	check_three_frames(AL_BANDWIDTH_EFFICIENT,
			BYTES(0x2c, 0xff, 0x48, 0x44, 0x88, 0xcd, 0x11, 0x55, 0x99, 0xde,
					0x22, 0x66, 0xa8));
}

static int unpack(const uint8_t *payload, size_t len)
{
	return al_amr_unpack(AL_OCTET_ALIGNED, payload, len, frames, &err);
}

static void test_bad_payloads(void **state)
{
	uint8_t endless[40];

	(void)state;
	memset(endless, 0xfc, sizeof(endless));
	assert_refused(unpack(BYTES(0xf0)), err, "cut short");
	assert_refused(unpack(BYTES(0xf0, 0xfc)), err, "cut short");
	assert_refused(unpack(BYTES(0xf0, 0x54)), err, "type 10 is reserved");
	assert_refused(
			unpack(BYTES(0xf0, 0x44, 0)), err, "3 bytes lists frames for 62");
	assert_refused(
			unpack(BYTES(0xf0, 0x7c, 0)), err, "3 bytes lists frames for 2");
	assert_refused(unpack(endless, sizeof(endless)), err, "more than 12");
}

#define REST_OF_HEADER 0xe2, 0x12, 0x34, 1, 2, 3, 4, 5, 6, 7, 8
/* Padding, an extension and one CSRC around the payload f0 7c. */
#define FULL_PACKET                                                       \
	0xb1, REST_OF_HEADER, 9, 9, 9, 9, 0xbe, 0xde, 0, 1, 9, 9, 9, 9, 0xf0, \
			0x7c, 0, 2

static void test_the_rtp_header(void **state)
{
	static const uint8_t packet[] = {FULL_PACKET};
	static const uint8_t plain[] = {0x80, REST_OF_HEADER};
	uint8_t written[AL_RTP_HEADER_BYTES];
	al_rtp_t rtp;

	(void)state;
	assert_ok(al_rtp_read(&rtp, packet, sizeof(packet), &err), err);
	assert_true(rtp.marker);
	assert_int_equal(rtp.payload_type, 98);
	assert_int_equal(rtp.sequence, 0x1234);
	assert_int_equal(rtp.timestamp, 0x01020304);
	assert_int_equal(rtp.ssrc, 0x05060708);
	assert_int_equal(rtp.payload_len, 2);
	assert_memory_equal(rtp.payload, "\xf0\x7c", 2);
	al_rtp_write_header(&rtp, written);
	assert_memory_equal(written, plain, sizeof(plain));
}

static int read_rtp(const uint8_t *packet, size_t len)
{
	al_rtp_t rtp;

	return al_rtp_read(&rtp, packet, len, &err);
}

static void test_bad_rtp_headers(void **state)
{
	(void)state;
	assert_refused(read_rtp(BYTES(0x80, 98)), err, "not an RTP");
	assert_refused(read_rtp(BYTES(0x40, REST_OF_HEADER)), err, "not an RTP");
	assert_refused(read_rtp(BYTES(0x81, REST_OF_HEADER)), err, "cut short");
	assert_refused(read_rtp(BYTES(0x90, REST_OF_HEADER, 0, 0, 0, 1)), err,
			"cut short");
	assert_refused(read_rtp(BYTES(0xa0, REST_OF_HEADER, 2)), err, "padding");
	assert_refused(read_rtp(BYTES(0xa0, REST_OF_HEADER, 0)), err, "padding");
}

static void check_bounds(al_str_t text)
{
	const uint8_t *packet = (const uint8_t *)text.s;
	al_rtp_t rtp;

	if(al_rtp_read(&rtp, packet, text.len, &err) < 0)
		return;
	assert_true(rtp.payload + rtp.payload_len <= packet + text.len);
	for(int packing = 0; packing <= AL_OCTET_ALIGNED; packing++)
		assert_true(al_amr_unpack(
							packing, rtp.payload, rtp.payload_len, frames, &err)
					<= AL_AMR_MAX_FRAMES);
}

static void test_mutated_packets_stay_in_bounds(void **state)
{
	static const uint8_t packet[] = {FULL_PACKET};

	(void)state;
	unit_mutate((al_str_t){(const char *)packet, sizeof(packet)}, 20000,
			check_bounds);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(test_octet_aligned),
			cmocka_unit_test(test_bandwidth_efficient),
			cmocka_unit_test(test_the_size_of_each_mode),
			cmocka_unit_test(test_several_frames),
			cmocka_unit_test(test_bad_payloads),
			cmocka_unit_test(test_the_rtp_header),
			cmocka_unit_test(test_bad_rtp_headers),
			cmocka_unit_test(test_mutated_packets_stay_in_bounds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
