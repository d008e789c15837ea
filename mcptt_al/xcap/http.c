/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Kamailio's http_client shows no response header, and so no ETag. libcurl is
 * loaded here, after the fork, to keep its libcrypto out of the SIP workers. */

#include <curl/curl.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "core/dprint.h"

#include "../base/settings.h"
#include "../document/profile_folder.h"
#include "http.h"
#include "xcap.h"

#define FETCHES_MAX 32

/* clang-format off */
#define EACH_FUNCTION(X) \
	X(global_init) X(easy_init) X(easy_setopt) X(easy_getinfo) X(easy_cleanup) \
	X(easy_strerror) X(slist_append) X(slist_free_all) X(multi_init) \
	X(multi_add_handle) X(multi_remove_handle) X(multi_perform) X(multi_wait) \
	X(multi_info_read)
/* clang-format on */
#define DECLARE(name) __typeof__(curl_##name) *(name);
#define LOAD(name) curl.name = find(library, "curl_" #name, &missing);
#define SET(option, value) \
	(curl.easy_setopt(fetch->easy, CURLOPT_##option, value) == CURLE_OK)

typedef struct fetch
{
	CURL *easy; /* NULL while the slot is free */
	struct curl_slist *headers;
	al_http_done_f *done;
	void *context;
	bool conditional;
	bool too_large;
	size_t size_max;
	size_t size;
	char *body;
	char etag[AL_ETAG_MAX + 1];
	char error[CURL_ERROR_SIZE];
} fetch_t;

static struct
{
	EACH_FUNCTION(DECLARE)
} curl;

static CURLM *multi;
static fetch_t fetches[FETCHES_MAX];

static void *find(void *library, const char *name, const char **missing)
{
	void *function = dlsym(library, name);

	if(!function)
		*missing = name;
	return function;
}

static int load_library(void)
{
	void *library = dlopen("libcurl-gnutls.so.4", RTLD_NOW);
	const char *missing = NULL;

	if(!library)
		library = dlopen("libcurl.so.4", RTLD_NOW);
	if(!library) {
		LM_ERR("parameter xcap_root: it needs libcurl-gnutls.so.4 or "
			   "libcurl.so.4: %s\n",
				dlerror());
		return -1;
	}
	EACH_FUNCTION(LOAD)
	if(missing) {
		LM_ERR("parameter xcap_root: libcurl lacks %s\n", missing);
		return -1;
	}
	return 0;
}

/* A child tries, so that the library stays out of the main process. Kamailio
 * takes a SIGCHLD for the death of a worker, so its handler is set aside. */
int al_http_check_library(void)
{
	struct sigaction handler;
	int status = -1;
	pid_t child;

	(void)sigaction(
			SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &handler);
	child = fork();
	if(child == 0)
		_exit(load_library() < 0 ? EXIT_FAILURE : EXIT_SUCCESS);
	if(child < 0 || TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0)
		LM_ERR("parameter xcap_root: cannot look for libcurl: %s\n",
				strerror(errno));
	(void)sigaction(SIGCHLD, &handler, NULL);
	return status == 0 ? 0 : -1;
}

int al_http_init(void)
{
	if(load_library() < 0)
		return -1;
	if(curl.global_init(CURL_GLOBAL_DEFAULT) == CURLE_OK)
		multi = curl.multi_init();
	if(!multi)
		LM_ERR("parameter xcap_root: libcurl does not start\n");
	return multi ? 0 : -1;
}

static size_t on_body(const char *data, size_t one, size_t size, void *context)
{
	fetch_t *fetch = context;
	char *body;

	(void)one;
	fetch->too_large = size > fetch->size_max - fetch->size;
	body = fetch->too_large ? NULL
							: realloc(fetch->body, fetch->size + size + 1);
	if(!body)
		return 0;
	memcpy(body + fetch->size, data, size);
	fetch->body = body;
	fetch->size += size;
	return size;
}

/* RFC 9110 8.8.3, but some servers leave out the quotes. "*" would match any
 * later version. */
static bool can_send_back(al_str_t etag)
{
	for(int i = 0; i < etag.len; i++)
		if(al_is_control(etag.s[i]))
			return false;
	return etag.len <= AL_ETAG_MAX && !al_str_is(etag, "*");
}

static size_t on_header(
		const char *data, size_t one, size_t size, void *context)
{
	fetch_t *fetch = context;
	al_str_t value = {data, (int)size};

	(void)one;
	if(al_str_is(al_str_cut(&value, ':'), "ETag")) {
		al_buf_t etag = al_buf(fetch->etag, sizeof(fetch->etag));

		if(can_send_back(al_str_trim(value)))
			al_buf_add(&etag, al_str_trim(value));
	}
	return size;
}

static bool add_header(fetch_t *fetch, const char *name, const char *value)
{
	AL_BUF(line, AL_AUTHORIZATION_MAX + 32);
	struct curl_slist *headers;

	if(!value || !*value)
		return true;
	al_buf_printf(&line, "%s: %s", name, value);
	headers = line.full ? NULL : curl.slist_append(fetch->headers, line.s);
	if(headers)
		fetch->headers = headers;
	return headers != NULL;
}

int al_http_authorization(al_buf_t *value, al_err_t *err)
{
	const char *path = al_settings.xcap_authorization_file;
	al_str_t text = AL_STR_NONE;
	bool is_one_line;
	char *content;

	if(!path) {
		al_buf_add(value, al_str(al_settings.xcap_authorization));
		return 0;
	}
	content =
			al_file_read(AT_FDCWD, path, AL_AUTHORIZATION_MAX, &text.len, err);
	if(!content)
		return -1;
	text = al_str_trim((al_str_t){content, text.len});
	is_one_line = text.len > 0;
	for(int i = 0; i < text.len; i++)
		is_one_line = is_one_line && !al_is_control(text.s[i]);
	if(is_one_line)
		al_buf_add(value, text);
	free(content);
	return is_one_line ? 0 : al_fail(err, "it is not one line of text");
}

static bool add_authorization(fetch_t *fetch)
{
	AL_BUF(value, AL_AUTHORIZATION_MAX + 1);
	al_buf_t error = al_buf(fetch->error, sizeof(fetch->error));
	al_err_t cause;

	if(al_http_authorization(&value, &cause) == 0)
		return add_header(fetch, "Authorization", value.s);
	al_buf_printf(&error, "xcap_authorization_file: %s", cause.text);
	return false;
}

/* libcurl follows no redirect unless told to. An empty proxy overrides the
 * environment, and no-cache makes a cache on the way ask the server. */
static bool prepare(fetch_t *fetch, const al_http_request_t *request)
{
	const char *ca_file = al_settings.xcap_ca_file;

	if(ca_file && !SET(CAINFO, ca_file))
		return false;
	/* Trust that file alone. Not every TLS library has a folder to unset. */
	if(ca_file)
		(void)SET(CAPATH, (char *)NULL);
	return add_header(fetch, "Accept", request->accept)
		   && add_header(fetch, "If-None-Match", request->etag)
		   && add_header(fetch, "Cache-Control", "no-cache")
		   && add_authorization(fetch) && SET(HTTPHEADER, fetch->headers)
		   && SET(URL, request->url) && SET(USERAGENT, "mcptt_al")
		   && SET(PROXY, "") && SET(NOSIGNAL, 1L)
		   && SET(TIMEOUT_MS, (long)al_settings.xcap_timeout)
		   && SET(ERRORBUFFER, fetch->error) && SET(WRITEFUNCTION, on_body)
		   && SET(WRITEDATA, fetch) && SET(HEADERFUNCTION, on_header)
		   && SET(HEADERDATA, fetch);
}

static al_http_outcome_t judge(fetch_t *fetch, CURLcode code, al_err_t *cause)
{
	long status = 0;

	if(fetch->easy)
		curl.easy_getinfo(fetch->easy, CURLINFO_RESPONSE_CODE, &status);
	if(status == 200 && fetch->too_large) {
		al_fail(cause, "it is larger than %zu bytes", fetch->size_max);
		return AL_HTTP_REFUSED;
	}
	if(status <= 200 && code != CURLE_OK) {
		al_fail(cause, "%s",
				fetch->error[0] ? fetch->error : curl.easy_strerror(code));
		return AL_HTTP_OUTAGE;
	}
	al_fail(cause, "the server answered %ld", status);
	if(status == 200)
		return AL_HTTP_DOCUMENT;
	if(status == 304 && fetch->conditional)
		return AL_HTTP_UNCHANGED;
	if(status == 404 || status == 410)
		return AL_HTTP_ABSENT;
	/* A 401 or 407 is about our own credential, and not about the user. */
	if(status == 401 || status == 407 || status == 408 || status == 429
			|| status >= 500)
		return AL_HTTP_OUTAGE;
	return AL_HTTP_REFUSED;
}

static void finish(fetch_t *fetch, CURLcode code)
{
	al_http_answer_t answer = {
			.body = {fetch->body, (int)fetch->size}, .etag = fetch->etag};

	answer.outcome = judge(fetch, code, &answer.cause);
	fetch->done(fetch->context, &answer);
	if(fetch->easy) {
		curl.multi_remove_handle(multi, fetch->easy);
		curl.easy_cleanup(fetch->easy);
	}
	curl.slist_free_all(fetch->headers);
	free(fetch->body);
	memset(fetch, 0, sizeof(*fetch));
}

/* Returns the fetch of that handle, or a free slot for NULL. */
static fetch_t *fetch_of(const CURL *easy)
{
	for(int i = 0; i < FETCHES_MAX; i++)
		if(fetches[i].easy == easy)
			return &fetches[i];
	return NULL;
}

bool al_http_has_room(void)
{
	return fetch_of(NULL) != NULL;
}

void al_http_get(const al_http_request_t *request)
{
	fetch_t *fetch = fetch_of(NULL);

	fetch->done = request->done;
	fetch->context = request->context;
	fetch->conditional = request->etag[0] != '\0';
	fetch->size_max = (size_t)request->size_max;
	fetch->easy = curl.easy_init();
	if(!fetch->easy || !prepare(fetch, request)
			|| curl.multi_add_handle(multi, fetch->easy) != CURLM_OK)
		finish(fetch, CURLE_FAILED_INIT);
}

void al_http_work(int fd, int milliseconds)
{
	struct curl_waitfd wake = {.fd = fd, .events = CURL_WAIT_POLLIN};
	const CURLMsg *message;
	int count;

	curl.multi_wait(multi, &wake, 1, milliseconds, NULL);
	curl.multi_perform(multi, &count);
	while((message = curl.multi_info_read(multi, &count)))
		if(message->msg == CURLMSG_DONE)
			finish(fetch_of(message->easy_handle), message->data.result);
}
