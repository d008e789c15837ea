<?xml version="1.0" encoding="UTF-8"?>
<!-- SPDX-License-Identifier: GPL-2.0-or-later -->
<!-- May listen to two officers and nobody else.
     It has no allow-private-call-to-any-user, which would defeat the call list. -->
<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0"
    xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    XUI-URI="sip:sergeant@mcptt.test" user-profile-index="1">
  <Status>true</Status>
  <Common index="1">
    <MCPTTUserID>
      <uri-entry>sip:sergeant@mcptt.test</uri-entry>
    </MCPTTUserID>
    <PrivateCall>
      <PrivateCallList>
        <PrivateCallURI>
          <uri-entry>sip:officer1@mcptt.test</uri-entry>
        </PrivateCallURI>
        <PrivateCallURI>
          <uri-entry>sip:officer2@mcptt.test</uri-entry>
        </PrivateCallURI>
      </PrivateCallList>
    </PrivateCall>
  </Common>
  <cp:ruleset>
    <cp:rule id="rights">
      <cp:actions>
        <allow-private-call>true</allow-private-call>
        <allow-private-call-participation>true</allow-private-call-participation>
        <anyExt>
          <allow-request-remote-initiated-ambient-listening>true</allow-request-remote-initiated-ambient-listening>
        </anyExt>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcptt-user-profile>
