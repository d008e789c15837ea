<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- An ambient listening call that must be refused with this status, and with a
     Warning whose text starts with this warning. -->
<scenario name="refused">
  <Global variables="domain,user,target,psi,type,codec,status,warning,second_target,calling_user,audio_port,floor_port"/>
  <!-- Defaults. Not in <init>: sipp starts a call without waiting for that. -->
  <nop condexec="domain" condexec_inverse="true">
    <action><assignstr assign_to="domain" value="mcptt.test"/></action>
  </nop>
  <nop condexec="user" condexec_inverse="true">
    <action><assignstr assign_to="user" value="visitor"/></action>
  </nop>
  <nop condexec="target" condexec_inverse="true">
    <action><assignstr assign_to="target" value="officer1"/></action>
  </nop>
  <nop condexec="psi" condexec_inverse="true">
    <action><assignstr assign_to="psi" value="sip:mcptt-orig@[$domain]"/></action>
  </nop>
  <nop condexec="type" condexec_inverse="true">
    <action><assignstr assign_to="type" value="remote-init"/></action>
  </nop>
  <nop condexec="codec" condexec_inverse="true">
    <action><assignstr assign_to="codec" value="AMR-WB/16000/1"/></action>
  </nop>
  <nop condexec="status" condexec_inverse="true">
    <action><assignstr assign_to="status" value="403"/><assignstr assign_to="warning" value="154"/></action>
  </nop>

  <nop>
    <action>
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
  <nop condexec="second_target">
    <action>
      <assignstr assign_to="entries" value="&lt;entry uri=&quot;sip:[$second_target]@[$domain]&quot;/&gt;"/>
    </action>
  </nop>
  <nop condexec="calling_user">
    <action>
      <assignstr assign_to="params" value="&lt;mcptt-calling-user-id type=&quot;Normal&quot;&gt;&lt;mcpttURI&gt;sip:[$calling_user]@[$domain]&lt;/mcpttURI&gt;&lt;/mcptt-calling-user-id&gt;"/>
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
    Priv-Answer-Mode: Auto
    Supported: timer
    Session-Expires: 1800
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP[media_ip_type] [media_ip]
    s=-
    c=IN IP[media_ip_type] [media_ip]
    t=0 0
    m=audio [$audio] RTP/AVP 98
    i=speech
    a=rtpmap:98 [$codec]
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_priority=5;mc_implicit_request

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <session-type>ambient-listening</session-type>[$params]
    <anyExt><ambient-listening-type>[$type]</ambient-listening-type></anyExt>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
    <list><entry uri="sip:[$target]@[$domain]"/>[$entries]</list>
    </resource-lists>
    --part--
  ]]></send>
  <label id="responses"/>
  <recv response="100" optional="true"/>
  <recv response="407" optional="true" auth="true" next="challenged"/>
  <recv response="400" optional="true" next="refused"/>
  <recv response="403" optional="true" next="refused"/>
  <recv response="404" optional="true" next="refused"/>
  <recv response="480" optional="true" next="refused"/>
  <recv response="488" optional="true" next="refused"/>
  <recv response="500">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Retry-After: *[0-9]+"/>
    </action>
  </recv>

  <label id="refused"/>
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
  <nop>
    <action>
      <assignstr assign_to="response" value="[last_message]"/>
      <ereg search_in="var" variable="response" assign_to="seen,code"
            regexp="^SIP/2.0 ([0-9]+)"/>
      <ereg search_in="var" variable="response" assign_to="seen,text"
            regexp="Warning: *399 [^ ]+ &quot;([^[:cntrl:]]*)&quot;"/>
      <assignstr assign_to="pair" value="[$status] [$warning]|[$code] [$text]"/>
      <ereg search_in="var" variable="pair" regexp="^(.*)\|\1" assign_to="as_expected"/>
    </action>
  </nop>
  <nop condexec="as_expected" condexec_inverse="true">
    <action><error message="got [$code] [$text], not [$status] [$warning]"/></action>
  </nop>
  <nop next="end"/>

  <!-- A server that does not trust this address asks for a digest. No
       retrans here: after a jump back, sipp would never stop repeating. -->
  <label id="challenged"/>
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
  <send next="responses"><![CDATA[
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
    Priv-Answer-Mode: Auto
    Supported: timer
    Session-Expires: 1800
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP[media_ip_type] [media_ip]
    s=-
    c=IN IP[media_ip_type] [media_ip]
    t=0 0
    m=audio [$audio] RTP/AVP 98
    i=speech
    a=rtpmap:98 [$codec]
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_priority=5;mc_implicit_request

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <session-type>ambient-listening</session-type>[$params]
    <anyExt><ambient-listening-type>[$type]</ambient-listening-type></anyExt>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
    <list><entry uri="sip:[$target]@[$domain]"/>[$entries]</list>
    </resource-lists>
    --part--
  ]]></send>

  <label id="end"/>
  <Reference variables="seen"/>
</scenario>
