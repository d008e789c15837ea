/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <netdb.h>
#include <stdarg.h>

#include "core/dprint.h"
#include "core/locking.h"
#include "core/mem/shm.h"
#include "core/rpc_lookup.h"
#include "core/sr_module.h"

#include "../base/table.h"
#include "../sip/message.h"
#include "../util/clock.h"
#include "relays.h"

#define LIST_COMMAND "rtpengine.show"
/* The module gives no list until all of Kamailio's processes have started. */
#define FIRST_LIST_WAIT_MS 5000
#define FIRST_LIST_PAUSE_MS 10
#define LOOK_UP_AGAIN_MS 30000
#define DEFAULT_PORT "22222"

/* The module has no C interface to its list, so its RPC command is run here. */
typedef struct listing
{
	int count;
	bool failed;
	struct
	{
		char url[AL_RELAY_URL_SIZE];
		int set;
		int weight;
	} item[AL_RELAYS_MAX];
} listing_t;

static struct
{
	gen_lock_t lock;
	volatile bool loaded;
	volatile int count;
	al_relay_t item[AL_RELAYS_MAX];
} * relays;

int al_relays_init(void)
{
	if(!al_settings.relayed)
		return 0;
	if(!module_loaded("rtpengine")) {
		LM_ERR("parameter media: \"rtpengine\" needs the rtpengine module\n");
		return -1;
	}
	relays = shm_mallocxz(sizeof(*relays));
	if(!relays || !lock_init(&relays->lock)) {
		SHM_MEM_ERROR;
		return -1;
	}
	return 0;
}

const void *al_relays_parameter(char *name)
{
	modparam_t type;

	return find_param_export(find_module_by_name("rtpengine"), name,
			PARAM_INT | PARAM_STRING, &type);
}

static int scan_all(void *listing, char *format, ...)
{
	va_list arguments;

	(void)listing;
	va_start(arguments, format);
	*va_arg(arguments, str *) = al_kamailio_str(AL_STR("all"));
	va_end(arguments);
	return 1;
}

static int add_item(void *context, char *format, ...)
{
	listing_t *listing = context;
	va_list arguments;

	if(listing->count == AL_RELAYS_MAX)
		return -1;
	listing->count++;
	va_start(arguments, format);
	*va_arg(arguments, void **) = listing;
	va_end(arguments);
	return 0;
}

/* A relay that the operator has disabled has no time for a recheck. */
static int add_members(void *context, char *format, ...)
{
	listing_t *listing = context;
	__typeof__(&listing->item[0]) item = &listing->item[listing->count - 1];
	va_list arguments;

	va_start(arguments, format);
	for(const char *kind = format; *kind; kind++) {
		al_str_t name = al_str(va_arg(arguments, char *));
		bool is_number = *kind == 'd' || *kind == 'b';
		int number = is_number ? va_arg(arguments, int) : 0;
		const str *text = is_number ? NULL : va_arg(arguments, void *);

		if(*kind == 'S' && al_str_is(name, "url"))
			(void)snprintf(
					item->url, sizeof(item->url), "%.*s", text->len, text->s);
		else if(al_str_is(name, "set"))
			item->set = number;
		else if(al_str_is(name, "weight"))
			item->weight = number;
		else if(al_str_is(name, "recheck_ticks") && (text || number < 0))
			item->weight = 0;
	}
	va_end(arguments);
	return 0;
}

static void note_fault(void *listing, int code, char *format, ...)
{
	(void)format;
	((listing_t *)listing)->failed = code != 404;
}

/* Reads "udp:host:port" or "udp6:[host]:port". The port may be left out. */
static int resolve(const char *url, al_endpoint_t *control)
{
	struct addrinfo hints = {.ai_socktype = SOCK_DGRAM,
			.ai_family =
					al_str_starts(al_str(url), "udp6:") ? AF_INET6 : AF_INET};
	const char *host = strchr(url, ':');
	const char *port = strrchr(url, ':');
	const char *end = port == host || strchr(port, ']') ? strchr(url, 0) : port;
	struct addrinfo *found;
	struct ip_addr ip = {0};
	int brackets;
	AL_BUF(name, AL_RELAY_URL_SIZE);

	if(!host || !al_str_starts(al_str(url), "udp"))
		return -1;
	brackets = *++host == '[';
	al_buf_printf(
			&name, "%.*s", (int)(end - host) - 2 * brackets, host + brackets);
	if(getaddrinfo(name.s, end[0] && end[1] ? end + 1 : DEFAULT_PORT, &hints,
			   &found)
			!= 0)
		return -1;
	sockaddr2ip_addr(&ip, found->ai_addr);
	*control = al_endpoint_of(
			&ip, su_getport((union sockaddr_union *)found->ai_addr));
	freeaddrinfo(found);
	return 0;
}

bool al_relay_is_down(const al_relay_t *relay)
{
	return relay->refuses || relay->silences >= AL_RELAY_SILENCES_MAX;
}

/* A relay that is down may have come back at another address. */
static void look_up(al_relay_t *relay)
{
	bool is_down = al_relay_is_down(relay);

	if(al_relay_is_websocket(relay) || (relay->control.family && !is_down)
			|| al_now() < relay->look_up_due)
		return;
	if(resolve(relay->url, &relay->control) < 0 && !relay->look_up_due)
		LM_ERR("the relay %s is not used: it is neither a WebSocket nor a "
			   "known UDP address\n",
				relay->url);
	relay->look_up_due = al_now() + LOOK_UP_AGAIN_MS;
}

bool al_relay_is_websocket(const al_relay_t *relay)
{
	return al_str_starts(al_str(relay->url), "ws");
}

static al_relay_t *find_or_add(const char *url)
{
	al_relay_t *relay = relays->item;

	while(relay < relays->item + relays->count && strcmp(relay->url, url) != 0)
		relay++;
	if(relay < relays->item + relays->count)
		return relay;
	if(relays->count == AL_RELAYS_MAX)
		return NULL;
	(void)snprintf(relay->url, sizeof(relay->url), "%s", url);
	relay->index = relays->count;
	look_up(relay);
	__atomic_add_fetch(&relays->count, 1, __ATOMIC_RELEASE);
	return relay;
}

/* Sets 1 to relay_count get no new session, but may hold a restored one. Of the
 * operator's other sets only the addresses matter, which no SDP may name. */
static void take_listing(const listing_t *listing)
{
	int default_set = *(const int *)al_relays_parameter("setid_default");
	int weights[AL_RELAYS_MAX] = {0};
	bool listed[AL_RELAYS_MAX] = {false};

	for(int i = 0; i < listing->count; i++) {
		int set = listing->item[i].set;
		bool ours = set == default_set
					|| (set >= 1 && set <= al_settings.relay_count);
		al_relay_t *relay = find_or_add(listing->item[i].url);

		if(!relay || !ours)
			continue;
		look_up(relay);
		listed[relay->index] = true;
		if(set == default_set)
			weights[relay->index] = listing->item[i].weight;
	}
	for(int i = 0; i < relays->count; i++) {
		if(relays->item[i].weight && !weights[i])
			LM_NOTICE("the relay %s is disabled, and gets no new call\n",
					relays->item[i].url);
		relays->item[i].weight = weights[i];
		relays->item[i].listed = listed[i];
	}
	relays->loaded = true;
}

void al_relays_refresh(void)
{
	static listing_t listing;
	const rpc_export_t *command =
			rpc_lookup(LIST_COMMAND, sizeof(LIST_COMMAND) - 1);

	lock_get(&relays->lock);
	listing.count = 0;
	listing.failed = false;
	command->function(&(rpc_t){.scan = scan_all,
							  .add = add_item,
							  .struct_add = add_members,
							  .fault = note_fault},
			&listing);
	if(!listing.failed)
		take_listing(&listing);
	lock_release(&relays->lock);
}

bool al_relays_are_known(void)
{
	if(relays && !relays->loaded)
		al_relays_refresh();
	return !relays || relays->loaded;
}

void al_relays_await(void)
{
	int64_t deadline = al_now() + FIRST_LIST_WAIT_MS;

	while(!al_relays_are_known() && al_now() < deadline)
		al_pause(FIRST_LIST_PAUSE_MS);
}

al_relay_t *al_relays_next(const al_relay_t *after)
{
	int index = after ? after->index + 1 : 0;

	return relays && index < relays->count ? &relays->item[index] : NULL;
}

void al_relays_field(al_fields_t *fields, al_relay_t **relay)
{
	al_str_t name = al_field_text(
			fields, "relay", *relay ? al_str((*relay)->url) : AL_STR_NONE);
	AL_BUF(url, AL_RELAY_URL_SIZE);

	al_buf_add(&url, name);
	if(fields->out || !relays || url.len == 0 || url.full)
		return;
	lock_get(&relays->lock);
	*relay = find_or_add(url.s);
	lock_release(&relays->lock);
}

al_relay_t *al_relays_pick(const bool tried[AL_RELAYS_MAX])
{
	al_relay_t *healthy = NULL;
	al_relay_t *any = NULL;
	uint64_t total = 0;

	al_relays_await();
	for(al_relay_t *relay = al_relays_next(NULL); relay;
			relay = al_relays_next(relay)) {
		int weight = tried[relay->index] ? 0 : relay->weight;

		if(weight <= 0)
			continue;
		if(!any || relay->silences < any->silences)
			any = relay;
		if(relay->silences || relay->refuses)
			continue;
		total += (uint64_t)weight;
		if(al_random() % total < (uint64_t)weight)
			healthy = relay;
	}
	return healthy ? healthy : any;
}

bool al_relay_has_address(const al_relay_t *relay, const al_endpoint_t *address)
{
	for(int i = 0; i < AL_RELAY_ADDRESSES; i++)
		if(al_endpoint_same_ip(address, &relay->media[i]))
			return true;
	return false;
}

void al_relay_note_media(al_relay_t *relay, const al_endpoint_t *address)
{
	if(!al_relay_has_address(relay, address))
		relay->media[__atomic_fetch_add(
							 &relay->media_count, 1, __ATOMIC_RELAXED)
					 % AL_RELAY_ADDRESSES] = *address;
	if(al_settings_trusts(address)
			&& !__atomic_test_and_set(&relay->warned, __ATOMIC_RELAXED))
		LM_WARN("the media address of the relay %s is inside trusted, so "
				"whoever is a party can send from a trusted address; see "
				"media_network\n",
				relay->url);
}
