<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE section PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<section id="mcptt_al.params_tokens">
	<title>Parameters: Access Tokens</title>
	<para>They govern <literal>mcptt_al_bind</literal>. See
	<filename>doc/authorisation.md</filename>.</para>
	<section id="mcptt_al.p.token_keys">
		<title><varname>token_keys</varname> (string)</title>
		<para>The file with the identity server's public keys: RSA of 2048 to 8192 bits, or
		P-256. Without it, every token is refused.</para>
		<para>It is either a JSON Web Key Set, in which other kinds of key are skipped, or a
		PEM file of public keys or certificates. A private key is an error. A token with a
		<literal>kid</literal> is checked against the keys with that <literal>kid</literal>
		and those with none.</para>
		<para><emphasis>Default: none. Range: a JWKS or PEM file of up to 256 KiB and
		32 keys.</emphasis></para>
		<example>
			<title>Set <varname>token_keys</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "token_keys", "/etc/kamailio/idms-keys.json")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.token_issuer">
		<title><varname>token_issuer</varname> (string)</title>
		<para>The <literal>iss</literal> that a token must have.</para>
		<para><emphasis>Default: not checked. Range: any text.</emphasis></para>
		<example>
			<title>Set <varname>token_issuer</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "token_issuer", "https://idms.mcptt.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.token_audience">
		<title><varname>token_audience</varname> (string)</title>
		<para>A value that a token's <literal>aud</literal> must hold.</para>
		<para><emphasis>Default: not checked. Range: any text.</emphasis></para>
		<example>
			<title>Set <varname>token_audience</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "token_audience", "mcptt.test")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.token_scope">
		<title><varname>token_scope</varname> (string)</title>
		<para>The scopes of which a token must have one.</para>
		<para><emphasis>Default: 3gpp:mc:ptt_service. Range: one or more scopes,
		separated by spaces.</emphasis></para>
		<example>
			<title>Set <varname>token_scope</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "token_scope", "3gpp:mc:ptt_service 3gpp:mcptt:ptt_server")
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.refuse_shared_identity">
		<title><varname>refuse_shared_identity</varname> (int)</title>
		<para>A core may fork our INVITE if another device has the callee's identity and
		there is no GRUU. With 0, such a call logs a warning. With 1, it gets 480.</para>
		<para><emphasis>Default: 0. Range: 0 or 1.</emphasis></para>
		<example>
			<title>Set <varname>refuse_shared_identity</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "refuse_shared_identity", 1)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.bind_without_token">
		<title><varname>bind_without_token</varname> (int)</title>
		<para>For a service that has no identity server. With 1, a REGISTER or PUBLISH
		without a token binds its public identity as its own MCPTT ID, if
		<literal>profile_dir</literal> has a profile of that ID that grants any right. The script must have
		authenticated the identity, or a trusted address must assert or register it. So
		the SIP password alone then gives the user's rights.</para>
		<para>The binding lasts as one from a token does. It never replaces a binding from
		a token or from <literal>mcptt_al.bind</literal>, and a bad token is still refused.
		The user's next MCPTT client takes it over, unless it holds an uploaded key. To shut
		a user out, disable the profile: the next REGISTER would undo
		<literal>mcptt_al.unbind</literal>. Profiles from XCAP do not count.</para>
		<para><emphasis>Default: 0. Range: 0 or 1.</emphasis></para>
		<example>
			<title>Set <varname>bind_without_token</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "bind_without_token", 1)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.p.token_bounds_binding">
		<title><varname>token_bounds_binding</varname> (int)</title>
		<para>With 1, a binding ends no later than 30 seconds after its token expires. A
		PUBLISH is then granted only that long, but a registered client gets no notice.
		With 0, the token need only be valid when it is presented.</para>
		<para><emphasis>Default: 0. Range: 0 or 1.</emphasis></para>
		<example>
			<title>Set <varname>token_bounds_binding</varname></title>
			<programlisting format="linespecific">
modparam("mcptt_al", "token_bounds_binding", 1)
</programlisting>
		</example>
	</section>
</section>
