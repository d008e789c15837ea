/* SPDX-License-Identifier: GPL-2.0-or-later */

#include "core/ut.h"

#include "../db/log.h"
#include "../sip/message.h"
#include "args.h"

typedef enum scanned
{
	SCANNED_END,
	SCANNED_TEXT,
	SCANNED_NUMBER,
	SCANNED_OTHER
} scanned_t;

static void read_form(al_str_t form, al_rpc_args_t *args)
{
	al_str_t name;

	while(args->count < AL_RPC_ARGS_MAX && (name = al_str_word(&form)).len) {
		al_rpc_arg_t *arg = &args->arg[args->count++];
		char last = name.s[name.len - 1];

		arg->mark = (char)(last == '?' || last == '=' ? last : 0);
		arg->name = al_str_head(name, name.len - (arg->mark != 0));
		arg->value = AL_STR_NONE;
		arg->was_number = false;
	}
}

/* Neither transport tells a value that is no text from the end of the list.
 * jsonrpcs clears the text for one. ctl, the only transport that has no
 * capabilities, would swallow a fraction, so it is asked for that first. Since
 * 6.0 it gives a whole number as a fraction too. */
static scanned_t scan(rpc_t *rpc, void *ctx, al_str_t *word)
{
	str text = str_init("");
	double fraction;
	int whole;
	bool found = false;

	if(!rpc->capabilities) {
		found = rpc->scan(ctx, "*S", &text) == 1;
		if(!found && rpc->scan(ctx, "*d", &whole) == 1) {
			*word = al_str(sint2str(whole, NULL));
			return SCANNED_NUMBER;
		}
		if(!found && rpc->scan(ctx, "*f", &fraction) == 1)
			return SCANNED_OTHER;
	}
	if(!found && rpc->scan(ctx, "*.S", &text) < 1)
		return text.s ? SCANNED_END : SCANNED_OTHER;
	*word = text.len > 0 ? al_plain_str(text) : AL_STR("");
	/* jsonrpcs writes a number into the buffer of int2str. */
	if(rpc->capabilities)
		found = (uintptr_t)text.s - (uintptr_t)ut_buf_int2str
				>= INT2STR_MAX_LEN;
	return found ? SCANNED_TEXT : SCANNED_NUMBER;
}

static int index_of(const al_rpc_args_t *args, al_str_t name)
{
	for(int i = 0; i < args->count; i++)
		if(al_str_eq(args->arg[i].name, name))
			return i;
	return -1;
}

/* Returns the name in name=value, or nothing. A URI has its colon first. */
static al_str_t name_in(al_str_t word)
{
	static const al_byte_set_t letters = {AL_ALNUM, ['_'] = true, ['-'] = true};
	int len = al_str_span(word, letters);

	return len < word.len && word.s[len] == '=' ? al_str_head(word, len)
												: AL_STR_NONE;
}

static void keep(al_rpc_arg_t *arg, al_str_t value)
{
	arg->value = value;
	if(value.len < (int)sizeof(arg->digits)) {
		memcpy(arg->digits, value.s, (size_t)value.len);
		arg->digits[value.len] = '\0';
		arg->value.s = arg->digits;
	}
}

/* A fault never repeats a value, which could be a key. */
static int take(al_rpc_args_t *args, int position, al_str_t word, al_err_t *err)
{
	bool has_place = position < args->count && args->arg[position].mark != '=';
	al_str_t name = has_place && !args->arg[position].mark ? AL_STR_NONE
														   : name_in(word);
	int index = name.len > 0 ? index_of(args, name) : position;

	if(name.len == 0 && !has_place)
		return al_fail(err, "argument %d is not understood", position + 1);
	if(index < 0)
		return al_fail(err, "the argument %.*s= is not understood",
				name.len < 32 ? name.len : 32, name.s);
	if(args->arg[index].value.s)
		return al_fail(
				err, "%.*s is given twice", AL_FMT(args->arg[index].name));
	keep(&args->arg[index], al_str_skip(word, name.len > 0 ? name.len + 1 : 0));
	return 0;
}

static int read_words(al_rpc_args_t *args, al_err_t *err)
{
	scanned_t scanned;
	al_str_t word;

	for(int i = 0; (scanned = scan(args->rpc, args->ctx, &word)) != SCANNED_END;
			i++) {
		if(scanned == SCANNED_OTHER)
			return al_fail(err, "argument %d is no text and not a whole number",
					i + 1);
		if(take(args, i, word, err) < 0)
			return -1;
		/* A number has no name, so it was taken by its position. */
		if(scanned == SCANNED_NUMBER)
			args->arg[i].was_number = true;
	}
	args->by = al_rpc_text(args, "by");
	if(args->by.len > AL_RPC_BY_MAX)
		return al_fail(err, "by= is longer than %d bytes", AL_RPC_BY_MAX);
	for(int i = 0; i < args->by.len; i++)
		if(al_is_control(args->by.s[i]))
			return al_fail(err, "by= holds a control character");
	return 0;
}

bool al_rpc_read(rpc_t *rpc, void *ctx, const char *form, al_rpc_args_t *args)
{
	al_err_t err;

	args->rpc = rpc;
	args->ctx = ctx;
	args->by = AL_STR_NONE;
	args->count = 0;
	read_form(al_str(form), args);
	read_form(AL_STR("by="), args);
	if(read_words(args, &err) == 0) {
		al_log_act_for(args->by);
		return true;
	}
	rpc->fault(ctx, 400, "%s; the command takes: %s%sby=", err.text, form,
			*form ? " " : "");
	return false;
}

bool al_rpc_read_none(rpc_t *rpc, void *ctx)
{
	al_rpc_args_t args;

	return al_rpc_read(rpc, ctx, "", &args);
}

al_str_t al_rpc_text(const al_rpc_args_t *args, const char *name)
{
	int index = index_of(args, al_str(name));

	return index < 0 ? AL_STR_NONE : args->arg[index].value;
}

bool al_rpc_was_number(const al_rpc_args_t *args, const char *name)
{
	int index = index_of(args, al_str(name));

	return index >= 0 && args->arg[index].was_number;
}

bool al_rpc_id(const al_rpc_args_t *args, const char *name, const char *what,
		al_id_t *id)
{
	int index = index_of(args, al_str(name));
	al_str_t text = al_rpc_text(args, name);
	al_err_t err;

	al_id_set(id, AL_STR_NONE);
	if(!text.s && index >= 0 && !args->arg[index].mark) {
		args->rpc->fault(args->ctx, 400, "%s is missing", what);
		return false;
	}
	if(text.s && al_id_read(text, id, &err) < 0) {
		args->rpc->fault(args->ctx, 400, "%s: %s", what, err.text);
		return false;
	}
	return true;
}

bool al_rpc_number(const al_rpc_args_t *args, const char *name,
		const char *what, int least, uint64_t *value)
{
	al_str_t text = al_rpc_text(args, name);

	if(!text.s
			|| (al_str_number(text, value) && *value >= (uint64_t)least
					&& *value <= UINT32_MAX))
		return true;
	args->rpc->fault(args->ctx, 400, "%s must be a whole number from %d to %u",
			what, least, UINT32_MAX);
	return false;
}

bool al_rpc_triple(const al_rpc_args_t *args, const char *const names[2],
		al_triple_t *triple)
{
	const al_str_t text[] = {
			args->arg[0].value, args->arg[1].value, args->arg[2].value};
	al_err_t err;

	if(!text[0].s || !text[1].s || !text[2].s)
		al_fail(&err, "give the %s ID, the %s ID and the type", names[0],
				names[1]);
	else if(al_triple_read(text, names, triple, &err) == 0)
		return true;
	args->rpc->fault(args->ctx, 400, "%s", err.text);
	return false;
}
