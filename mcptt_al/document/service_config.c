/* SPDX-License-Identifier: GPL-2.0-or-later */

#include <string.h>

#include "service_config.h"
#include "xml.h"

#define NS "urn:3gpp:ns:mcpttServiceConfig:1.0"
#define SECOND 1000
#define MINUTE 60000
#define HOUR 3600000
#define DAY INT64_C(86400000)
#define LONGEST (100000000 * DAY)

typedef struct unit
{
	char letter;
	int64_t milliseconds;
} unit_t;

typedef struct item
{
	const char *parent;
	const char *name;
	bool is_time;
	int least;
	int most;
} item_t;

/* The ranges are those of the module's parameters. */
static const item_t items[AL_SERVICE_ITEMS] = {
		[AL_SERVICE_MAX_DURATION] = {"private-call",
				"max-duration-with-floor-control", true, SECOND, 7 * DAY},
		[AL_SERVICE_T20] = {"fc-timers-counters", "T20-floor-granted", true, 50,
				MINUTE},
		[AL_SERVICE_C20] = {"fc-timers-counters", "C20-floor-granted", false, 1,
				100},
		[AL_SERVICE_T55] = {"fc-timers-counters", "T55-connect", true, 50,
				MINUTE},
		[AL_SERVICE_C55] = {"fc-timers-counters", "C55-connect", false, 1, 100},
		[AL_SERVICE_T56] = {"fc-timers-counters", "T56-disconnect", true, 50,
				MINUTE},
		[AL_SERVICE_C56] = {"fc-timers-counters", "C56-disconnect", false, 1,
				100},
};

static bool take(al_str_t *rest, char wanted)
{
	if(rest->len == 0 || rest->s[0] != wanted)
		return false;
	*rest = al_str_skip(*rest, 1);
	return true;
}

static al_str_t take_digits(al_str_t *rest)
{
	al_str_t digits = al_str_head(*rest, 0);

	while(digits.len < rest->len && al_is_digit(rest->s[digits.len]))
		digits.len++;
	*rest = al_str_skip(*rest, digits.len);
	return digits;
}

static int64_t scaled(al_str_t digits, int64_t factor)
{
	uint64_t number = 0;

	if(!al_str_number(digits, &number))
		return 0;
	return number > (uint64_t)(LONGEST / factor) ? LONGEST
												 : (int64_t)number * factor;
}

/* Takes a number and its letter, if they come next. */
static bool take_part(al_str_t *rest, const unit_t *unit, int64_t *sum)
{
	al_str_t text = *rest;
	al_str_t whole = take_digits(&text);
	al_str_t fraction = AL_STR_NONE;

	if(unit->letter == 'S' && take(&text, '.'))
		fraction = take_digits(&text);
	if(whole.len + fraction.len == 0 || !take(&text, unit->letter))
		return false;
	*sum += scaled(whole, unit->milliseconds);
	for(int i = 0, weight = 100; i < fraction.len && weight; i++, weight /= 10)
		*sum += (int64_t)(fraction.s[i] - '0') * weight;
	*rest = text;
	return true;
}

static bool take_parts(al_str_t *rest, const unit_t units[3], int64_t *sum)
{
	bool any = false;

	for(int i = 0; i < 3; i++)
		if(take_part(rest, &units[i], sum))
			any = true;
	return any;
}

bool al_duration_read(al_str_t text, int64_t *milliseconds)
{
	static const unit_t date[] = {
			{'Y', 365 * DAY}, {'M', 30 * DAY}, {'D', DAY}};
	static const unit_t clock[] = {{'H', HOUR}, {'M', MINUTE}, {'S', SECOND}};
	bool negative = take(&text, '-');
	int64_t sum = 0;
	bool complete;

	if(!take(&text, 'P'))
		return false;
	complete = take_parts(&text, date, &sum);
	if(take(&text, 'T'))
		complete = take_parts(&text, clock, &sum);
	*milliseconds = negative ? -sum : sum;
	return complete && text.len == 0;
}

static bool read_count(al_str_t text, int64_t *count)
{
	al_str_t digits;

	take(&text, '+');
	digits = take_digits(&text);
	*count = scaled(digits, 1);
	return digits.len > 0 && text.len == 0;
}

/* Returns the item's value, or 0 if it is of no use. */
static int value_of(const item_t *item, const xmlNode *node, al_err_t *err)
{
	char *text = al_xml_value(node, err);
	int64_t value = 0;
	int result = 0;

	if(!text)
		return 0;
	if(!(item->is_time ? al_duration_read : read_count)(al_str(text), &value))
		al_xml_fail(err, node, "\"%.40s\" is not %s", text,
				item->is_time ? "an xs:duration" : "a count");
	else if(value < item->least || value > item->most)
		al_xml_fail(err, node, "\"%.40s\" is not between %d and %d%s", text,
				item->least, item->most, item->is_time ? " ms" : "");
	else
		result = (int)value;
	xmlFree(text);
	return result;
}

static bool is_item(
		const xmlNode *root, const xmlNode *node, const item_t *item)
{
	const char *const path[] = {item->name, item->parent, "on-network",
			"service-configuration-params"};

	for(int i = 0; i < AL_COUNT(path); i++, node = node->parent)
		if(node == root || !al_xml_is(node, NS, path[i]))
			return false;
	return node == root;
}

/* <on-network> may repeat. Values that disagree are all ignored. */
static void read_item(
		const xmlNode *node, al_service_item_t i, al_service_config_t *config)
{
	int value;

	if(config->ignored[i].text[0])
		return;
	value = value_of(&items[i], node, &config->ignored[i]);
	if(value && config->value[i] && value != config->value[i]) {
		al_xml_fail(&config->ignored[i], node, "it has two different values");
		value = 0;
	}
	config->value[i] = value;
}

static int read_root(const xmlNode *root, void *result, al_err_t *err)
{
	(void)err;
	for(const xmlNode *node = al_xml_first(root); node;
			node = al_xml_walk(root, node, true))
		for(int i = 0; i < AL_SERVICE_ITEMS; i++)
			if(is_item(root, node, &items[i]))
				read_item(node, i, result);
	return 0;
}

int al_service_config_read(
		al_str_t xml, al_service_config_t *config, al_err_t *err)
{
	static const al_xml_format_t format = {.name = "service configuration",
			.root = "service-configuration-info",
			.ns = NS,
			.size_max = AL_SERVICE_CONFIG_MAX,
			.read = read_root};

	memset(config, 0, sizeof(*config));
	return al_xml_read(&format, xml, config, err);
}
