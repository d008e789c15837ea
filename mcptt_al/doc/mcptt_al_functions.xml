<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.functions">
	<title>Functions</title>
	<para>Each returns 1 for true and -1 for false, unless it says otherwise.
	Arguments may hold variables.</para>
	<para><literal>impu</literal> is a public user identity that the script has
	authenticated. If it is left out or empty, P-Asserted-Identity counts, and only
	from a trusted address. A variable that is <literal>$null</literal> does not
	count as empty.</para>
	<para>What can be used from REQUEST_ROUTE also works in a route that resumes a
	transaction, as after <literal>async_task_route</literal>. Do not suspend a
	request between <literal>mcptt_al_authorize</literal> and
	<literal>mcptt_al_route</literal>.</para>
	<section id="mcptt_al.f.match">
		<title><function>mcptt_al_match()</function></title>
		<para>True if the request is the module's: it is in one of its dialogs, is an
		INVITE to <literal>session_psi</literal>, is a REFER that names one of our
		sessions or calls, or is an INVITE, REFER or UPDATE that asks for ambient
		listening. Also true for a request that cannot be read, or has bytes past its
		Content-Length, and could hide an ambient call. Ciphertext could hide one only
		as the content of the root, mcptt-Params, anyExt or an element that names a
		type; other encrypted elements pass unread. False for CANCEL, which is tm's.</para>
		<para>It can be used from REQUEST_ROUTE. KEMI:
		<literal>KSR.mcptt_al.match()</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_match</function></title>
			<programlisting format="linespecific">
if(mcptt_al_match()) route(AMBIENT);
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.authorize">
		<title><function>mcptt_al_authorize([impu])</function></title>
		<para>Runs the checks of each role that falls to this node, and sends nothing.
		If true, <literal>$ru</literal> is the callee's public identity, or the PSI of
		the next role on another node. An INVITE to <literal>session_psi</literal>
		has no next hop. Call it for a REFER also inside a dialog.</para>
		<para>It can be used from REQUEST_ROUTE. KEMI:
		<literal>KSR.mcptt_al.authorize()</literal>,
		<literal>KSR.mcptt_al.authorize_impu(impu)</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_authorize</function></title>
			<programlisting format="linespecific">
if(!mcptt_al_authorize("$var(impu)")) {
    mcptt_al_reject();
    exit;
}
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.reject">
		<title><function>mcptt_al_reject([reason])</function></title>
		<para>Sends the refusal that <literal>mcptt_al_authorize</literal> decided.
		For a request that was authorised it sends 480, and the record says that the
		callee's radio is off or not registered, or that the next server has no route.
		With a reason it sends the script's own veto, 403 with "100 function not
		allowed due to" and the reason.</para>
		<para>A REFER that passed the originating function and has no veto gets 200
		instead, and its refusal follows in a Disconnect.</para>
		<para>It can be used from REQUEST_ROUTE. KEMI:
		<literal>KSR.mcptt_al.reject()</literal>,
		<literal>KSR.mcptt_al.reject_reason(reason)</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_reject</function></title>
			<programlisting format="linespecific">
mcptt_al_reject("maintenance");
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.route">
		<title><function>mcptt_al_route([impu])</function></title>
		<para>Sets up the authorised call towards <literal>$ru</literal>, honouring
		<literal>$du</literal>, <literal>$fs</literal> and Path, or the
		pre-established session that was asked for. It also takes ACK and the other
		requests inside a dialog. A new request that was not authorised is refused,
		and the result is false.</para>
		<para>A re-INVITE or UPDATE gets 403 unless it comes by the dialog's flow, from a
		trusted address, or with the dialog's user as <literal>impu</literal>.</para>
		<para>It can be used from REQUEST_ROUTE. KEMI:
		<literal>KSR.mcptt_al.route()</literal>,
		<literal>KSR.mcptt_al.route_impu(impu)</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_route</function></title>
			<programlisting format="linespecific">
if(lookup("location")) mcptt_al_route();
else mcptt_al_reject();
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.has_moved">
		<title><function>mcptt_al_has_moved()</function></title>
		<para>True for a re-INVITE or UPDATE that comes neither by its dialog's flow nor
		from a trusted address. Authenticate it before <literal>mcptt_al_route</literal>.</para>
		<para>It can be used from REQUEST_ROUTE. KEMI:
		<literal>KSR.mcptt_al.has_moved()</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_has_moved</function></title>
			<programlisting format="linespecific">
if(mcptt_al_has_moved()) route(AMBIENT_AUTHENTICATE);
mcptt_al_route("$var(impu)");
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.is_from">
		<title><function>mcptt_al_is_from(networks)</function></title>
		<para>True if the message came from one of these IP addresses or CIDR networks,
		which have commas between them. So one define can serve both the script and the
		parameter <literal>trusted</literal>.</para>
		<para>It can be used from ANY_ROUTE. KEMI:
		<literal>KSR.mcptt_al.is_from(networks)</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_is_from</function></title>
			<programlisting format="linespecific">
if(!mcptt_al_is_from("192.0.2.1, 198.51.100.0/24")) remove_hf("P-Asserted-Identity");
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.release">
		<title><function>mcptt_al_release([impu])</function></title>
		<para>Handles a BYE, or a REFER with <literal>method=BYE</literal>; false for
		any other request. Call it only after <literal>mcptt_al_match</literal>. The
		talker of a remote-init call gets 403. The dialog proves the sender of a BYE,
		so <literal>impu</literal> counts only for a REFER.</para>
		<para>It can be used from REQUEST_ROUTE. KEMI:
		<literal>KSR.mcptt_al.release()</literal>,
		<literal>KSR.mcptt_al.release_impu(impu)</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_release</function></title>
			<programlisting format="linespecific">
if(mcptt_al_release()) exit;
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.release_call">
		<title><function>mcptt_al_release(listening, listened_to, type)</function></title>
		<para>Releases a call with the reason <literal>administrator-action</literal>.
		It takes two MCPTT IDs, then <literal>remote-init</literal> or
		<literal>local-init</literal>. False if there is no such call.</para>
		<para>It can be used from ANY_ROUTE. KEMI:
		<literal>KSR.mcptt_al.release_call(listening, listened_to,
		type)</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_release</function></title>
			<programlisting format="linespecific">
mcptt_al_release("sip:dispatcher@mcptt.test",
        "sip:officer1@mcptt.test", "remote-init");
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.preempt">
		<title><function>mcptt_al_preempt([impu])</function></title>
		<para>For a new INVITE, or a REFER with a list, that is not an ambient call: releases each ambient call
		whose talker is its caller or its target. The target is the public identity
		in the Request-URI. The resource list and mcptt-request-uri count only in an
		MCPTT call that a bound user or a peer sends to a role's PSI, or by REFER in any
		server's pre-established session. True if a call was
		released on this node; another node's is released a moment later. A sender who
		is neither authenticated nor trusted releases nothing.
		The request stays with the script, and never waits for the database.</para>
		<para>A talker's REFER in one of our own sessions needs no call of this function.
		If it asks for another kind of call, it
		is refused and the ambient call is released.</para>
		<para>It can be used from REQUEST_ROUTE. KEMI:
		<literal>KSR.mcptt_al.preempt()</literal>,
		<literal>KSR.mcptt_al.preempt_impu(impu)</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_preempt</function></title>
			<programlisting format="linespecific">
if(is_method("INVITE|REFER")) mcptt_al_preempt("$var(impu)");
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.bind">
		<title><function>mcptt_al_bind([impu])</function></title>
		<para>Makes, refreshes or removes a binding from a direct REGISTER, a
		third-party REGISTER, or a PUBLISH of <literal>poc-settings</literal>. See
		<filename>doc/authorisation.md</filename>.</para>
		<itemizedlist>
			<listitem><para>A third-party REGISTER binds the identity in To, and must enclose
			the client's REGISTER. It comes from a trusted address, and either From differs
			from To, or the body has <literal>message/sip</literal> or
			<literal>application/3gpp-ims+xml</literal>.</para></listitem>
			<listitem><para>Any other REGISTER with a Contact is direct. Its To must be the
			sender.</para></listitem>
			<listitem><para>A PUBLISH binds its sender. Each 200 to it has a new
			SIP-ETag.</para></listitem>
		</itemizedlist>
		<para>The duration is the longest Contact <literal>expires</literal>, else Expires,
		else 3600 seconds.</para>
		<para>True means that the request is answered: 1 for a 200, and 2 for a
		refusal. False leaves it to the script: -2 if a direct REGISTER changed the
		binding, -3 if it is another device's, and -1 if nothing was done.</para>
		<para>It returns 3 for a request that uploads a key, or follows one of the same
		identity that still waits. A key process then finishes and answers it. If that
		accepts a direct REGISTER, it runs <literal>route[MCPTT_AL_SAVE]</literal>, which must
		save and answer it. With KEMI it runs
		<varname>save_callback</varname> instead. Both run as after
		<function>t_continue</function>: AVPs and flags are kept, but not
		<literal>$var</literal>.</para>
		<para>Without that route or callback, a direct REGISTER with an upload returns -2 at
		once, and is bound a moment after the registrar's 200. A bad signature or token then
		shows only in the log.</para>
		<para>It can be used from REQUEST_ROUTE. KEMI:
		<literal>KSR.mcptt_al.bind()</literal>,
		<literal>KSR.mcptt_al.bind_impu(impu)</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_bind</function></title>
			<programlisting format="linespecific">
if(is_method("REGISTER")) {
    if(!mcptt_al_bind("$var(impu)")) route(MCPTT_AL_SAVE);
    exit;
}

route[MCPTT_AL_SAVE] {
    save("location");
}
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.learn">
		<title><function>mcptt_al_learn([impu])</function></title>
		<para>Changes the bindings as <literal>mcptt_al_bind</literal> does, for a request
		that another MCPTT server is to answer. It neither answers nor refuses, and
		ignores SIP-If-Match, whose tag is that server's. The token must still pass our
		own check; the other server's response is not read. True if a binding has
		changed. A request that uploads a key is never held: it returns false, and a key
		process binds it a moment later.</para>
		<para>It can be used from REQUEST_ROUTE. KEMI:
		<literal>KSR.mcptt_al.learn()</literal>,
		<literal>KSR.mcptt_al.learn_impu(impu)</literal>.</para>
		<example>
			<title>Use <function>mcptt_al_learn</function></title>
			<programlisting format="linespecific">
if(is_method("REGISTER|PUBLISH")) mcptt_al_learn();
t_relay();
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.f.is_ready">
		<title><function>mcptt_al_is_ready()</function></title>
		<para>False while the node drains, holds max_calls calls, or cannot record a call in
		time. Use it to answer a load balancer's OPTIONS. It can be used in any route.</para>
		<para>KEMI: <function>KSR.mcptt_al.is_ready()</function>, which returns 1 or -1.</para>
		<example>
			<title>Use <function>mcptt_al_is_ready</function></title>
			<programlisting format="linespecific">
if(!mcptt_al_is_ready()) sl_send_reply("503", "Service Unavailable");
</programlisting>
		</example>
	</section>
</section>
