<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- The listener, who sets up a pre-established session (TS 24.379 8.2.1),
     starts a remote-init call in it by REFER (11.1.6.2.2.1), releases the call
     by REFER and ends the session. Its other side is remote_init_callee.xml. -->
<scenario name="pre-established caller">
  <Global variables="domain,user,target,psi,audio_port,floor_port"/>
  <!-- Defaults. Not in <init>: sipp starts a call without waiting for that. -->
  <nop condexec="domain" condexec_inverse="true">
    <action><assignstr assign_to="domain" value="mcptt.test"/></action>
  </nop>
  <nop condexec="user" condexec_inverse="true">
    <action><assignstr assign_to="user" value="dispatcher"/></action>
  </nop>
  <nop condexec="target" condexec_inverse="true">
    <action><assignstr assign_to="target" value="officer1"/></action>
  </nop>
  <nop condexec="psi" condexec_inverse="true">
    <action><assignstr assign_to="psi" value="sip:mcptt-pes@[$domain]"/></action>
  </nop>

  <nop>
    <action>
      <!-- What an INVITE would carry, as header fields of the callee's URI. -->
      <assignstr assign_to="fields" value="Priv-Answer-Mode=Auto&amp;amp;Content-Type=application/vnd.3gpp.mcptt-info+xml&amp;amp;body=%3Cmcpttinfo%20xmlns%3D%22urn:3gpp:ns:mcpttInfo:1.0%22%3E%3Cmcptt-Params%3E%3Csession-type%3Eambient-listening%3C/session-type%3E%3CanyExt%3E%3Cambient-listening-type%3Eremote-init%3C/ambient-listening-type%3E%3C/anyExt%3E%3C/mcptt-Params%3E%3C/mcpttinfo%3E"/>
      <assignstr assign_to="audio" value="[rtpstream_audio_port]"/>
      <!-- Floor packets go to the unused video port, which sipp reveals only
           on a second line that says "video". -->
      <assignstr assign_to="floor" value="-\x0avideo [media_port+2]"/>
      <ereg search_in="var" variable="floor" regexp="[0-9]+" assign_to="floor"/>
    </action>
  </nop>
  <nop condexec="audio_port">
    <action>
      <assignstr assign_to="audio" value="[$audio_port]"/>
      <assignstr assign_to="floor" value="[$floor_port]"/>
    </action>
  </nop>
  <send retrans="500"><![CDATA[
    INVITE [$psi] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$psi]>
    Call-ID: [call_id]
    CSeq: [cseq] INVITE
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    P-Asserted-Identity: <sip:[$user]@[$domain]>
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.mcptt;require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Supported: timer
    Session-Expires: 1800
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP[media_ip_type] [media_ip]
    s=-
    c=IN IP[media_ip_type] [media_ip]
    t=0 0
    m=audio [$audio] RTP/AVP 98
    i=speech
    a=rtpmap:98 AMR-WB/16000/1
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_priority=5
  ]]></send>
  <label id="session_answer"/>
  <recv response="100" optional="true"/>
  <recv response="407" optional="true" auth="true" next="session_challenged"/>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen,session"
            regexp="Contact: *&lt;([^&gt;]*)"/>
      <ereg search_in="msg" check_it="true" assign_to="seen,server_tag"
            regexp="To:[^[:cntrl:]]*;tag=([^;[:space:]]*)"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Supported:[^[:cntrl:]]*norefersub"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="a=rtpmap:98 AMR-WB/16000"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="m=application [1-9][0-9]* udp MCPTT"/>
    </action>
  </recv>
  <send><![CDATA[
    ACK [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    [routes]
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$psi]>;tag=[$server_tag]
    Call-ID: [call_id]
    CSeq: [cseq] ACK
    Content-Length: 0
  ]]></send>

  <!-- Each REFER is outside the dialog. sipp ignores a Call-ID up to "///". -->
  <send retrans="500"><![CDATA[
    REFER [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$session]>
    Call-ID: call///[call_id]
    CSeq: [cseq] REFER
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    P-Asserted-Identity: <sip:[$user]@[$domain]>
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Target-Dialog: [call_id];local-tag=[pid]-[call_number];remote-tag=[$server_tag]
    Refer-Sub: false
    Supported: norefersub
    Require: multiple-refer
    Refer-To: <cid:callee@[$domain]>
    Content-ID: <callee@[$domain]>
    Content-Type: application/resource-lists+xml
    Content-Length: [len]

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
    <list><entry uri="sip:[$target]@[$domain]?[$fields]"/></list>
    </resource-lists>
  ]]></send>
  <label id="call_answer"/>
  <recv response="100" optional="true"/>
  <recv response="407" optional="true" auth="true" next="call_challenged"/>
  <recv response="200">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Refer-Sub: *false"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Feature-Caps: *\*;\+g.3gpp.mcptt.ambient-listening-call-release"/>
    </action>
  </recv>

  <!-- The server releases the call if its Connect stays unacknowledged, so -d
       must end first. A call that has failed or ended gives 481 here. -->
  <pause/>
  <send retrans="500"><![CDATA[
    REFER [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$session]>
    Call-ID: release///[call_id]
    CSeq: [cseq] REFER
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    P-Asserted-Identity: <sip:[$user]@[$domain]>
    Target-Dialog: [call_id];local-tag=[pid]-[call_number];remote-tag=[$server_tag]
    Refer-Sub: false
    Supported: norefersub
    Refer-To: <[$session];method=BYE>
    Content-Length: 0
  ]]></send>
  <label id="release_answer"/>
  <recv response="100" optional="true"/>
  <recv response="407" optional="true" auth="true" next="release_challenged"/>
  <recv response="200">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Refer-Sub: *false"/>
    </action>
  </recv>

  <send retrans="500"><![CDATA[
    BYE [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    [routes]
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$psi]>;tag=[$server_tag]
    Call-ID: [call_id]
    CSeq: [cseq] BYE
    Content-Length: 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" next="end"/>

  <!-- A server that does not trust this address asks for a digest. No
       retrans here: after a jump back, sipp would never stop repeating. -->
  <label id="session_challenged"/>
  <send><![CDATA[
    ACK [$psi] SIP/2.0
    [last_Via:]
    Max-Forwards: 70
    [last_From:]
    [last_To:]
    Call-ID: [call_id]
    CSeq: [cseq] ACK
    Content-Length: 0
  ]]></send>
  <send next="session_answer"><![CDATA[
    INVITE [$psi] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$psi]>
    Call-ID: [call_id]
    CSeq: [cseq] INVITE
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    [authentication]
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Accept-Contact: *;+g.3gpp.mcptt;require;explicit
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt";require;explicit
    Supported: timer
    Session-Expires: 1800
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP[media_ip_type] [media_ip]
    s=-
    c=IN IP[media_ip_type] [media_ip]
    t=0 0
    m=audio [$audio] RTP/AVP 98
    i=speech
    a=rtpmap:98 AMR-WB/16000/1
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_priority=5
  ]]></send>

  <label id="call_challenged"/>
  <send next="call_answer"><![CDATA[
    REFER [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$session]>
    Call-ID: call///[call_id]
    CSeq: [cseq] REFER
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    [authentication]
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Target-Dialog: [call_id];local-tag=[pid]-[call_number];remote-tag=[$server_tag]
    Refer-Sub: false
    Supported: norefersub
    Require: multiple-refer
    Refer-To: <cid:callee@[$domain]>
    Content-ID: <callee@[$domain]>
    Content-Type: application/resource-lists+xml
    Content-Length: [len]

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
    <list><entry uri="sip:[$target]@[$domain]?[$fields]"/></list>
    </resource-lists>
  ]]></send>

  <label id="release_challenged"/>
  <send next="release_answer"><![CDATA[
    REFER [$session] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$session]>
    Call-ID: release///[call_id]
    CSeq: [cseq] REFER
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    [authentication]
    Target-Dialog: [call_id];local-tag=[pid]-[call_number];remote-tag=[$server_tag]
    Refer-Sub: false
    Supported: norefersub
    Refer-To: <[$session];method=BYE>
    Content-Length: 0
  ]]></send>

  <label id="end"/>
  <Reference variables="seen"/>
</scenario>
