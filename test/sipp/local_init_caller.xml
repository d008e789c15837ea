<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- The talker, who starts a local-init ambient listening call (TS 24.379
     11.1.6.2.1.1). Its other side is local_init_callee.xml. -->
<scenario name="local-init caller">
  <Global variables="domain,user,target,psi,ends_by,audio_port,floor_port"/>
  <!-- Defaults. Not in <init>: sipp starts a call without waiting for that. -->
  <nop condexec="domain" condexec_inverse="true">
    <action><assignstr assign_to="domain" value="mcptt.test"/></action>
  </nop>
  <nop condexec="user" condexec_inverse="true">
    <action><assignstr assign_to="user" value="officer1"/></action>
  </nop>
  <nop condexec="target" condexec_inverse="true">
    <action><assignstr assign_to="target" value="dispatcher"/></action>
  </nop>
  <nop condexec="psi" condexec_inverse="true">
    <action><assignstr assign_to="psi" value="sip:mcptt-orig@[$domain]"/></action>
  </nop>
  <nop condexec="ends_by" condexec_inverse="true">
    <action><assignstr assign_to="ends_by" value="talker"/></action>
  </nop>

  <nop>
    <action>
      <ereg search_in="var" variable="ends_by" regexp="^talker$" assign_to="hangs_up"/>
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
    a=rtpmap:98 AMR-WB/16000/1
    a=sendonly
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_priority=5;mc_implicit_request

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <session-type>ambient-listening</session-type>
    <anyExt><ambient-listening-type>local-init</ambient-listening-type></anyExt>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
    <list><entry uri="sip:[$target]@[$domain]"/></list>
    </resource-lists>
    --part--
  ]]></send>
  <label id="responses"/>
  <recv response="100" optional="true"/>
  <!-- No 18x is expected: the talker must not hear ringing. -->
  <recv response="407" optional="true" auth="true" next="challenged"/>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Feature-Caps: *\*;\+g.3gpp.mcptt.ambient-listening-call-release"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Contact:[^[:cntrl:]]*;isfocus"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Session-Expires: *[0-9]+;refresher="/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="a=rtpmap:98 AMR-WB/16000"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="a=recvonly"/>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="m=application [1-9][0-9]* udp MCPTT"/>
    </action>
  </recv>
  <nop condexec="audio_port" condexec_inverse="true">
    <action><exec rtp_stream="speech.amr-wb,-1,98,iLBC/8000"/></action>
  </nop>
  <send test="hangs_up" next="hang_up"><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    [routes]
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$psi]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: [cseq] ACK
    Content-Length: 0
  ]]></send>

  <!-- The talker is never told why the call ends. -->
  <recv request="BYE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen"
            regexp="Content-Length: *0[[:space:]]"/>
      <ereg search_in="msg" check_it_inverse="true" assign_to="seen"
            regexp="Reason:|Warning:"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <nop next="end"/>

  <label id="hang_up"/>
  <pause/>
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    [routes]
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <[$psi]>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: [cseq] BYE
    Content-Length: 0
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="200" next="end"/>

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
    a=rtpmap:98 AMR-WB/16000/1
    a=sendonly
    m=application [$floor] udp MCPTT
    a=fmtp:MCPTT mc_priority=5;mc_implicit_request

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>
    <session-type>ambient-listening</session-type>
    <anyExt><ambient-listening-type>local-init</ambient-listening-type></anyExt>
    </mcptt-Params></mcpttinfo>
    --part
    Content-Type: application/resource-lists+xml

    <resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">
    <list><entry uri="sip:[$target]@[$domain]"/></list>
    </resource-lists>
    --part--
  ]]></send>

  <label id="end"/>
  <Reference variables="seen"/>
</scenario>
