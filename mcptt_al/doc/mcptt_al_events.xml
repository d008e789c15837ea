<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.events">
	<title>Event Routes</title>
	<para>They run after the module has acted, and cannot change the outcome. Read
	<literal>$mcptt_al(key)</literal> in them: the SIP message is a fake one,
	except for a request refused before its call began. The call waits while its
	route runs.</para>
	<para>Kamailio prints "mcptt_" at start-up for each of these routes. That
	comes from its lexer and is harmless.</para>
	<section id="mcptt_al.e.established">
		<title>mcptt_al:established</title>
		<para>The caller has been sent the 200, or a call by REFER has been
		answered.</para>
	</section>
	<section id="mcptt_al.e.released">
		<title>mcptt_al:released</title>
		<para>The release of an established call has begun.</para>
		<example>
			<title>Log each release</title>
			<programlisting format="linespecific">
event_route[mcptt_al:released] {
    xlog("L_NOTICE", "$mcptt_al(id) ended: $mcptt_al(cause)\n");
}
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.e.refused">
		<title>mcptt_al:refused</title>
		<para>A request was refused, or its call failed in set-up. A call that the
		caller cancels runs no event route.</para>
	</section>
</section>
