/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The whole body of an INVITE of ours, as the next node reads it. */

#include "sample_message.h"

#include "request/request.h"

#define ROUNDS 500

/* Its user part holds what means something in XML, MIME or a URI. */
static al_id_t random_id(uint64_t *seed)
{
	static const char *const pieces[] = {"a", "Z", "7", "--", "&", "'", "+",
			";", "=", "%3C", "%22", "%20", "%0D%0A", "%C3%A9", "&amp;", "%25"};
	al_err_t err;
	al_id_t id;
	AL_BUF(text, AL_ID_MAX);

	al_buf_put(&text, "sip:u");
	for(int left = unit_random(seed, 20); left > 0; left--)
		al_buf_put(&text, pieces[unit_random(seed, AL_COUNT(pieces))]);
	al_buf_put(&text, "@mcptt.test");
	assert_ok(al_id_read(al_buf_str(&text), &id, &err), err);
	return id;
}

static al_endpoint_t random_endpoint(uint64_t *seed)
{
	al_endpoint_t endpoint;

	assert_true(al_endpoint_read(
			al_str(unit_random(seed, 2) ? "192.0.2.1" : "2001:db8::1"),
			&endpoint));
	endpoint.port = (uint16_t)(1 + unit_random(seed, UINT16_MAX));
	return endpoint;
}

static const al_body_t *read_back(
		const al_info_t *info, const al_sdp_plan_t *plan, al_buf_t *message)
{
	static al_request_t request;
	al_parts_t parts = {.count = 3};
	AL_BUF(sdp, AL_SDP_MAX);
	AL_BUF(xml, 4096);
	AL_BUF(list, 4096);
	AL_BUF(body, AL_BODY_MAX);

	al_sdp_write(&sdp, plan);
	al_info_write(&xml, info);
	al_list_write(&list, al_id_str(&info->request_uri));
	parts.item[0] = (al_part_t){.kind = AL_PART_SDP, .data = al_buf_str(&sdp)};
	parts.item[1] = (al_part_t){.kind = AL_PART_INFO, .data = al_buf_str(&xml)};
	parts.item[2] =
			(al_part_t){.kind = AL_PART_LIST, .data = al_buf_str(&list)};
	al_buf_put(message, CONTACT);
	al_parts_write(&parts, message, &body);
	al_buf_put(message, "\r\n");
	al_buf_add(message, al_buf_str(&body));
	al_request_read(sample_message_of(al_buf_str(message)), &request);
	assert_int_equal(request.defect, AL_DEFECT_NONE);
	assert_int_equal(request.subject, AL_SUBJECT_AMBIENT);
	return &request.body;
}

static void check_one(uint64_t *seed, const al_sdp_t *content)
{
	al_info_t info = {.session_type = AL_SESSION_AMBIENT, .has_type = true};
	al_sdp_plan_t plan = {.content = content, .only_payload_type = -1};
	const al_body_t *body;
	AL_BUF(message, AL_BODY_MAX);

	info.type = unit_random(seed, 2) ? AL_TYPE_REMOTE_INIT : AL_TYPE_LOCAL_INIT;
	info.request_uri = random_id(seed);
	info.calling_user_id = random_id(seed);
	plan.audio = random_endpoint(seed);
	plan.floor = random_endpoint(seed);
	plan.direction = unit_random(seed, 2) ? AL_SENDONLY : AL_RECVONLY;
	plan.floor_params.priority = (uint8_t)unit_random(seed, 256);
	plan.floor_params.implicit_request = unit_random(seed, 2);
	body = read_back(&info, &plan, &message);

	assert_int_equal(body->info.type, info.type);
	assert_string_equal(body->info.request_uri.s, info.request_uri.s);
	assert_string_equal(body->info.calling_user_id.s, info.calling_user_id.s);
	assert_int_equal(body->list.count, 1);
	assert_string_equal(body->list.entry[0].s, info.request_uri.s);
	assert_int_equal(al_body_audio(body)->direction, plan.direction);
	assert_true(al_endpoint_eq(&al_body_audio(body)->endpoint, &plan.audio));
	assert_int_equal(body->sdp.floor, 1);
	assert_true(al_endpoint_eq(&body->sdp.media[1].endpoint, &plan.floor));
	assert_int_equal(
			body->sdp.floor_params.priority, plan.floor_params.priority);
	assert_int_equal(body->sdp.floor_params.implicit_request,
			plan.floor_params.implicit_request);
}

static void an_invite_of_ours_reads_back_equal(void **state)
{
	uint64_t seed = 1;
	al_sdp_t content;
	al_err_t err;

	(void)state;
	assert_ok(al_sdp_read(AL_STR(SDP("sendrecv")), &content, &err), err);
	for(int round = 0; round < ROUNDS; round++)
		check_one(&seed, &content);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
			cmocka_unit_test(an_invite_of_ours_reads_back_equal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
