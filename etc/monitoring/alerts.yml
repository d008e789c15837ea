# SPDX-License-Identifier: GPL-2.0-or-later
groups:
  - name: mcptt_al
    rules:
      - alert: McpttTalkerSilent
        expr: increase(mcptt_al_byes_unanswered[10m]) > 0
        for: 0m
        annotations:
          summary: A talker did not confirm a release; its microphone may be open.
      - alert: McpttRelayNotClosing
        expr: mcptt_al_relay_closes_pending > 0
        for: 1m
        annotations:
          summary: The relay may still carry the audio of ended calls.
      - alert: McpttRelayCloseGivenUp
        expr: increase(mcptt_al_relay_closes_given_up[10m]) > 0
        for: 0m
        annotations:
          summary: The relay never confirmed a close.
      - alert: McpttDatabaseFailing
        expr: mcptt_al_database_failing > 0
        for: 1m
        annotations:
          summary: Calls cannot be recorded, and are refused.
      - alert: McpttAuditBacklog
        expr: mcptt_al_audit_backlog > 100
        for: 2m
        annotations:
          summary: A crash would lose the writes that wait.
      - alert: McpttLogBroken
        expr: mcptt_al_log_breaks > 0
        for: 0m
        annotations:
          summary: The server found its log cut, changed or added to. Run mcptt-al verify.
      - alert: McpttCheckpointsFailing
        expr: increase(mcptt_al_checkpoints_failed[10m]) > 0
        for: 0m
        annotations:
          summary: No checkpoint is being written to audit_dir.
      - alert: McpttProfilesRefused
        expr: mcptt_al_profiles_refused > 0
        for: 5m
        annotations:
          summary: Some profile files are not in force.
      - alert: McpttKmsKeysRunOut
        expr: (mcptt_al_kms_keys_end > 0) - time() < 7 * 24 * 3600
        for: 5m
        annotations:
          summary: The server's KMS keys run out within a week; clients then cannot sign in.
      - alert: McpttNodeDown
        expr: up{job="mcptt_al"} == 0
        for: 1m
        annotations:
          summary: Nothing supervises the calls of this node.
