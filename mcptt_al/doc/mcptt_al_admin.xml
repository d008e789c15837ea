<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!DOCTYPE chapter PUBLIC "-//OASIS//DTD DocBook XML V4.4//EN"
"http://www.oasis-open.org/docbook/xml/4.4/docbookx.dtd">

<chapter xmlns:xi="http://www.w3.org/2001/XInclude">
	<title>Admin Guide</title>
	<section id="mcptt_al.overview">
		<title>Overview</title>
		<para>The module serves the ambient listening call of 3GPP MCPTT (TS 24.379
		11.1.6), on demand and over pre-established sessions. One user, the listener,
		hears another, the talker. The listener starts a remote-init call, the talker
		a local-init call.</para>
		<para>It is a back-to-back user agent that acts as any of the originating
		participating, controlling and terminating participating function. It checks
		rights in user profiles, runs floor control, and has rtpengine carry the audio
		one way. The script authenticates the caller and finds the next hop.</para>
		<para>A call is recorded in a database before the callee is invited, and entered in a
		signed log. Calls, sessions, bindings and permits are stored there too, and outlive a
		restart. The module starts processes of its own, which
		<filename>doc/architecture.md</filename> lists. The command <command>mcptt-al</command>
		and its web console use the RPC commands below; see <literal>man mcptt-al</literal>.</para>
		<para>At debug level (<literal>debug=3</literal>), each change of a call's state is
		logged with the call's id. <filename>doc/glossary.md</filename> explains the
		terms.</para>
	</section>
	<section id="mcptt_al.dependencies">
		<title>Dependencies</title>
		<variablelist>
			<varlistentry>
				<term><varname>tm, sl</varname></term>
				<listitem><para>Always.</para></listitem>
			</varlistentry>
			<varlistentry>
				<term><varname>db_sqlite or db_postgres</varname></term>
				<listitem><para>The one that <literal>db_url</literal> names. Set the
				<literal>timeout</literal> of db_postgres, or a silent server is waited for
				without end.</para></listitem>
			</varlistentry>
			<varlistentry>
				<term><varname>rtpengine</varname></term>
				<listitem><para>The Kamailio module and a running relay, unless
				<literal>media</literal> is <literal>direct</literal>.</para></listitem>
			</varlistentry>
			<varlistentry>
				<term><varname>libxml2</varname></term>
				<listitem><para>The library that reads and writes the XML bodies and
				profiles.</para></listitem>
			</varlistentry>
			<varlistentry>
				<term><varname>libsqlite3</varname></term>
				<listitem><para>The library through which the module writes to SQLite.</para></listitem>
			</varlistentry>
			<varlistentry>
				<term><varname>jansson, GnuTLS</varname></term>
				<listitem><para>They verify access tokens. GnuTLS also hashes and signs the
				log.</para></listitem>
			</varlistentry>
			<varlistentry>
				<term><varname>wolfSSL</varname></term>
				<listitem><para>Its wolfCrypt encrypts and signs XML, and opens uploaded keys
				(SAKKE and ECCSI).</para></listitem>
			</varlistentry>
			<varlistentry>
				<term><varname>libsrtp2</varname></term>
				<listitem><para>It protects floor control and call control. It must be built
				with AES-GCM, as Debian's is.</para></listitem>
			</varlistentry>
			<varlistentry>
				<term><varname>libcurl</varname></term>
				<listitem><para>Its headers to build; the library only with
				<literal>xcap_root</literal>, as <filename>libcurl-gnutls.so.4</filename> or
				<filename>libcurl.so.4</filename>. Kamailio's http_client will not do, because it
				cannot show an ETag. Only the fetching process loads the library, which keeps
				libcrypto out of the SIP workers.</para></listitem>
			</varlistentry>
		</variablelist>
	</section>
	<section id="mcptt_al.relay">
		<title>Settings of the rtpengine Module</title>
		<para>The module uses the relays of that module's default set, by weight, and
		follows <literal>rtpengine.enable</literal> and
		<literal>rtpengine.reload</literal>. It sends its commands itself, by UDP or
		WebSocket, so no variable of the script steers them, and they do not change
		what the script's own calls use.</para>
		<para>A command is tried <varname>rtpengine_retr</varname> times, each for
		<varname>rtpengine_tout_ms</varname>, from
		<varname>force_send_interface</varname> if that is set. Besides the relays,
		<varname>setid_default</varname> and <varname>control_cmd_tos</varname>, no other
		parameter applies. On Kamailio 6.0, set <varname>ping_interval</varname> to 0, as
		<filename>etc/mcptt_al.cfg</filename> does: a ping locks the list of relays while it
		waits, and enables a relay that was disabled. A release waits 100 ms at most for each relay.</para>
		<example>
			<title>Settings for two relays</title>
			<programlisting format="linespecific">
modparam("rtpengine", "rtpengine_sock", "udp:192.0.2.7:2223 udp:192.0.2.8:2223")
modparam("rtpengine", "rtpengine_tout_ms", 500)
modparam("rtpengine", "rtpengine_retr", 3)
</programlisting>
		</example>
	</section>
	<section id="mcptt_al.addresses">
		<title>The Module's Own Address</title>
		<para>The module's Contact names a socket as its <literal>advertise</literal> or the
		core's <literal>advertised_address</literal> gives it. The script's
		<function>set_advertised_address</function> is ignored.</para>
		<para>A dialog that was opened with a SIPS URI gets a SIPS Contact only if Kamailio has a
		TLS socket. Otherwise it gets a <literal>sip:</literal> Contact, although RFC 3261 12.1.1
		asks for SIPS.</para>
	</section>
	<section id="mcptt_al.message_limits">
		<title>Limits of a Message</title>
		<para>A body over 32,768 bytes gets 413. Past any of these sizes, a request gets 400
		with a Warning that names the limit:</para>
		<itemizedlist>
			<listitem><para>192 header fields, and 8 values of
			P-Asserted-Identity.</para></listitem>
			<listitem><para>1,000 bytes each for the Call-ID, the From tag, and a From, To,
			Contact or Record-Route URI.</para></listitem>
			<listitem><para>32 values and 4,096 bytes of Record-Route.</para></listitem>
			<listitem><para>255 bytes for an MCPTT ID or a public identity, so that it fits a
			floor control field.</para></listitem>
			<listitem><para>In a multipart body, 16 parts, 4 levels and a boundary of 70
			bytes.</para></listitem>
			<listitem><para>4 <literal>body</literal> fields in a REFER's
			entry.</para></listitem>
			<listitem><para>An XML depth of 32.</para></listitem>
			<listitem><para>8,192 bytes and 16 media sections of SDP.</para></listitem>
		</itemizedlist>
		<para>These forms are legal, but do not get through:</para>
		<itemizedlist>
			<listitem><para>Kamailio 5.6 drops a request whose CSeq is folded before its
			method, whose Via has a comma in a quoted parameter, or, over TCP, whose
			Content-Length has its value on a folded line.</para></listitem>
			<listitem><para>The digest of <filename>etc/kamailio.cfg</filename> keeps
			challenging a From user with needless %-escapes.</para></listitem>
			<listitem><para>These get 400: <literal>&lt;!DOCTYPE</literal> anywhere in XML,
			even in a comment; base64 or quoted-printable on an SDP or XML part that the
			module reads; two parts of one type that differ.</para></listitem>
		</itemizedlist>
	</section>
	<xi:include href="mcptt_al_params_service.xml"/>
	<xi:include href="mcptt_al_params_media.xml"/>
	<xi:include href="mcptt_al_params_timers.xml"/>
	<xi:include href="mcptt_al_params_storage.xml"/>
	<xi:include href="mcptt_al_params_supervision.xml"/>
	<xi:include href="mcptt_al_params_cluster.xml"/>
	<xi:include href="mcptt_al_params_sessions.xml"/>
	<xi:include href="mcptt_al_params_tokens.xml"/>
	<xi:include href="mcptt_al_params_xcap.xml"/>
	<xi:include href="mcptt_al_params_encryption.xml"/>
	<xi:include href="mcptt_al_params_upload.xml"/>
	<xi:include href="mcptt_al_functions.xml"/>
	<xi:include href="mcptt_al_variables.xml"/>
	<xi:include href="mcptt_al_events.xml"/>
	<xi:include href="mcptt_al_rpc.xml"/>
	<xi:include href="mcptt_al_counters.xml"/>
</chapter>
