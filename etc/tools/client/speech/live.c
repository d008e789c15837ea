/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A sound that comes through a pipe. libsndfile blocks while it reads, so a
 * thread does that, and stays until the program ends. */

#include <pthread.h>
#include <signal.h>
#include <soxr.h>

#include "sound.h"
#include "util/clock.h"

#define RING_SAMPLES ((size_t)2 * AL_SPEECH_RATE)
#define BLOCKS_PER_SECOND 100
/* No microphone delivers this much more than the time that has passed. */
#define AHEAD_MS 1000
#define HEADER_WAIT_MS 500

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t has_room = PTHREAD_COND_INITIALIZER;
static struct
{
	int16_t ring[RING_SAMPLES];
	size_t added;
	size_t taken;
	int64_t began;
	bool sending;
	bool recorded; /* it is no microphone, so none of it may be left out */
	bool has_header;
	bool ended;
	al_err_t failure;
} live;

static void add(const int16_t *samples, size_t count)
{
	pthread_mutex_lock(&lock);
	if(!live.began)
		live.began = al_now();
	live.recorded |= (int64_t)(live.added * 1000 / AL_SPEECH_RATE)
					 > al_now() - live.began + AHEAD_MS;
	for(size_t i = 0; i < count; i++) {
		while(live.added - live.taken == RING_SAMPLES) {
			if(live.sending || live.recorded)
				pthread_cond_wait(&has_room, &lock);
			else
				live.taken++;
		}
		live.ring[live.added++ % RING_SAMPLES] = samples[i];
	}
	pthread_mutex_unlock(&lock);
}

static void convert(SNDFILE *file, const SF_INFO *info, al_err_t *err)
{
	soxr_io_spec_t formats = soxr_io_spec(SOXR_FLOAT32_I, SOXR_INT16_I);
	soxr_error_t error = NULL;
	soxr_t resampler;
	size_t count = 1;

	formats.flags |= SOXR_NO_DITHER;
	resampler = soxr_create(
			info->samplerate, AL_SPEECH_RATE, 1, &error, &formats, NULL, NULL);
	while(!error && count > 0) {
		float mono[AL_SOUND_RATE_MAX / BLOCKS_PER_SECOND];
		int16_t samples[AL_SPEECH_RATE];
		size_t made = 0;

		count = al_sound_read_mono(file, info->channels, mono,
				(size_t)info->samplerate / BLOCKS_PER_SECOND);
		error = soxr_process(resampler, count ? mono : NULL, count, NULL,
				samples, AL_COUNT(samples), &made);
		add(samples, made);
	}
	if(error)
		al_fail(err, "cannot convert %d Hz: %s", info->samplerate, error);
	soxr_delete(resampler);
}

static void *read_stream(void *path)
{
	SF_INFO info = {0};
	al_err_t err = {0};
	SNDFILE *file = al_sound_open(path, &info, &err);

	if(file) {
		pthread_mutex_lock(&lock);
		live.has_header = true;
		pthread_mutex_unlock(&lock);
		convert(file, &info, &err);
		sf_close(file);
	}
	pthread_mutex_lock(&lock);
	live.recorded |= al_now() - live.began < AHEAD_MS;
	live.failure = err;
	live.ended = true;
	pthread_mutex_unlock(&lock);
	return NULL;
}

static bool has_begun(void)
{
	bool begun;

	pthread_mutex_lock(&lock);
	begun = live.has_header || live.ended;
	pthread_mutex_unlock(&lock);
	return begun;
}

int al_live_start(const char *path, al_err_t *err)
{
	pthread_t thread;
	sigset_t all;
	sigset_t before;
	int error;

	/* Signals are for the event loop. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	error = pthread_create(&thread, NULL, read_stream, (void *)path);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if(error)
		return al_fail(err, "%s", strerror(error));
	pthread_detach(thread);
	for(int waited = 0; waited < HEADER_WAIT_MS && !has_begun(); waited += 5)
		al_pause(5);
	return al_live_check(err);
}

int al_live_check(al_err_t *err)
{
	pthread_mutex_lock(&lock);
	*err = live.failure;
	pthread_mutex_unlock(&lock);
	return err->text[0] ? -1 : 0;
}

void al_live_switch(bool sending)
{
	pthread_mutex_lock(&lock);
	if(!live.recorded)
		live.taken = live.added;
	live.sending = sending;
	pthread_cond_signal(&has_room);
	pthread_mutex_unlock(&lock);
}

bool al_live_take(int16_t frame[AL_SPEECH_FRAME_SAMPLES])
{
	bool more;

	pthread_mutex_lock(&lock);
	if(live.ended || live.added - live.taken >= AL_SPEECH_FRAME_SAMPLES)
		for(int i = 0; i < AL_SPEECH_FRAME_SAMPLES && live.taken < live.added;
				i++)
			frame[i] = live.ring[live.taken++ % RING_SAMPLES];
	more = !live.ended || live.taken < live.added;
	pthread_cond_signal(&has_room);
	pthread_mutex_unlock(&lock);
	return more;
}
