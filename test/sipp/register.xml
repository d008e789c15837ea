<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- Registers a user at this address and port, with a digest if the server asks
     for one. -->
<scenario name="register">
  <Global variables="domain,user,expires"/>
  <!-- Defaults. Not in <init>: sipp starts a call without waiting for that. -->
  <nop condexec="domain" condexec_inverse="true">
    <action><assignstr assign_to="domain" value="mcptt.test"/></action>
  </nop>
  <nop condexec="user" condexec_inverse="true">
    <action><assignstr assign_to="user" value="officer1"/></action>
  </nop>
  <nop condexec="expires" condexec_inverse="true">
    <action><assignstr assign_to="expires" value="600"/></action>
  </nop>

  <send retrans="500"><![CDATA[
    REGISTER sip:[$domain] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <sip:[$user]@[$domain]>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    Expires: [$expires]
    Content-Length: 0
  ]]></send>
  <recv response="200" optional="true" next="end"/>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:[$domain] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch];rport
    Max-Forwards: 70
    From: <sip:[$user]@[$domain]>;tag=[pid]-[call_number]
    To: <sip:[$user]@[$domain]>
    Call-ID: [call_id]
    CSeq: [cseq] REGISTER
    Contact: <sip:[$user]@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    [authentication]
    Expires: [$expires]
    Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <label id="end"/>
</scenario>
