/* SPDX-License-Identifier: GPL-2.0-or-later */

/* Sends RTP to a relay on loopback for many calls, and counts what comes back.
 * It prints five numbers: the packets sent, those that came in time, those that
 * came late, those that its own socket dropped, and the most milliseconds that
 * it fell behind its schedule. */

#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <linux/sock_diag.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>

#define FRAME_MS 20
#define SAMPLES_PER_FRAME 320
#define PAYLOAD_TYPE 98
#define BATCH 64
/* It ends when nothing has come for this long, so the relay is left empty. */
#define QUIET_MS 200
#define FIRST_PORT_ARGUMENT 5

/* It has the size of one AMR-WB frame at 23.85 kbit/s (RFC 4867 4.3). */
typedef struct __attribute__((packed)) packet
{
	uint8_t version;
	uint8_t payload_type;
	uint16_t sequence;
	uint32_t timestamp;
	uint32_t source;
	int64_t due_ms;
	uint8_t filling[53];
} packet_t;

static struct sockaddr_in *relay_ports;
static long call_count;
/* A flag for each frame of each call, so that a copy is not counted. */
static bool *heard;
static int64_t start_ms, end_ms;
static long late_ms;
static long sent, in_time, late;

static packet_t packets[BATCH];
static struct iovec vectors[BATCH];
static struct mmsghdr messages[BATCH];

static int64_t now_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static void sleep_until(int64_t ms)
{
	struct timespec until = {ms / 1000, ms % 1000 * 1000000};

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

static long number(const char *text)
{
	char *end;
	long value = strtol(text, &end, 10);

	if(*end || value < 1 || value > UINT16_MAX)
		errx(2, "%s is not a number from 1 to %d", text, UINT16_MAX);
	return value;
}

static struct sockaddr_in loopback(const char *port)
{
	return (struct sockaddr_in){.sin_family = AF_INET,
			.sin_port = htons(number(port)),
			.sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
}

static int bound_socket(const char *port)
{
	struct sockaddr_in address = loopback(port);
	int size = 4 << 20;
	int fd = socket(AF_INET, SOCK_DGRAM, 0);

	if(fd < 0 || setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof(size)) < 0
			|| bind(fd, (struct sockaddr *)&address, sizeof(address)) < 0)
		err(1, "cannot bind port %s", port);
	return fd;
}

static void prepare(int slot, struct sockaddr_in *to)
{
	vectors[slot] = (struct iovec){&packets[slot], sizeof(packet_t)};
	messages[slot].msg_hdr = (struct msghdr){.msg_name = to,
			.msg_namelen = to ? sizeof(*to) : 0,
			.msg_iov = &vectors[slot],
			.msg_iovlen = 1};
}

/* Sends what is due in this millisecond: the calls are spread over a frame. */
static void speak(int talker, int64_t due_ms)
{
	/* Taken from the clock, it goes on from one run to the next. */
	int64_t frame = due_ms / FRAME_MS;
	long call = due_ms % FRAME_MS;

	while(call < call_count) {
		int count = 0;

		for(; count < BATCH && call < call_count; count++, call += FRAME_MS) {
			packets[count] = (packet_t){.version = 2 << 6,
					.payload_type = PAYLOAD_TYPE,
					.sequence = htons((uint16_t)frame),
					.timestamp = htonl((uint32_t)(frame * SAMPLES_PER_FRAME)),
					.source = htonl(call + 1),
					.due_ms = due_ms};
			prepare(count, &relay_ports[call]);
		}
		if(sendmmsg(talker, messages, count, 0) != count)
			err(1, "cannot send");
		sent += count;
	}
}

static void count_packet(const packet_t *packet, int64_t now)
{
	uint32_t call = ntohl(packet->source) - 1;
	bool *flag;

	if(call >= call_count || packet->due_ms < start_ms
			|| packet->due_ms >= end_ms)
		return;
	flag = &heard[(packet->due_ms - start_ms) / FRAME_MS * call_count + call];
	if(*flag)
		return;
	*flag = true;
	if(now - packet->due_ms <= late_ms)
		in_time++;
	else
		late++;
}

/* Reads all that waits, and returns the number of packets. */
static long hear(int listener)
{
	long total = 0;
	int count;

	do {
		int64_t now;

		for(int slot = 0; slot < BATCH; slot++)
			prepare(slot, NULL);
		count = recvmmsg(listener, messages, BATCH, MSG_DONTWAIT, NULL);
		if(count < 0 && errno != EAGAIN)
			err(1, "cannot receive");
		now = now_ms();
		for(int slot = 0; slot < count; slot++, total++)
			if(messages[slot].msg_len == sizeof(packet_t))
				count_packet(&packets[slot], now);
	} while(count == BATCH);
	return total;
}

static unsigned dropped_by(int fd)
{
	uint32_t counters[SK_MEMINFO_VARS];
	socklen_t size = sizeof(counters);

	if(getsockopt(fd, SOL_SOCKET, SO_MEMINFO, counters, &size) < 0)
		err(1, "cannot read the socket's counters");
	return counters[SK_MEMINFO_DROPS];
}

int main(int argc, char **argv)
{
	int talker, listener;
	long duration_ms;
	int64_t last_heard, behind_ms = 0;

	if(argc <= FIRST_PORT_ARGUMENT)
		errx(2, "arguments: SECONDS LATE_MS TALKER_PORT LISTENER_PORT "
				"RELAY_PORT...");
	duration_ms = number(argv[1]) * 1000;
	late_ms = number(argv[2]);
	talker = bound_socket(argv[3]);
	listener = bound_socket(argv[4]);
	call_count = argc - FIRST_PORT_ARGUMENT;
	relay_ports = calloc(call_count, sizeof(*relay_ports));
	heard = calloc(call_count, duration_ms / FRAME_MS * sizeof(*heard));
	if(!relay_ports || !heard)
		err(1, "cannot hold %ld calls", call_count);
	for(long call = 0; call < call_count; call++)
		relay_ports[call] = loopback(argv[FIRST_PORT_ARGUMENT + call]);

	start_ms = now_ms();
	last_heard = end_ms = start_ms + duration_ms;
	for(int64_t tick = start_ms; tick < last_heard + QUIET_MS; tick++) {
		sleep_until(tick);
		if(now_ms() - tick > behind_ms)
			behind_ms = now_ms() - tick;
		if(tick < end_ms)
			speak(talker, tick);
		if(hear(listener) && tick >= end_ms)
			last_heard = now_ms();
	}
	printf("%ld %ld %ld %u %ld\n", sent, in_time, late, dropped_by(listener),
			(long)behind_ms);
	free(relay_ports);
	free(heard);
	return 0;
}
