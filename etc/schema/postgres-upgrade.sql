-- SPDX-License-Identifier: GPL-2.0-or-later
-- From version 1 of mcptt_al_audit to version 2, for a database user who may not alter tables.
-- Stop every node, run this as the tables' owner, and grant that user the two new tables and
-- their sequences. At its next start the module enters the old records in the log.

BEGIN;

ALTER TABLE mcptt_al_audit ADD COLUMN listening_device TEXT NOT NULL DEFAULT '';
ALTER TABLE mcptt_al_audit ADD COLUMN listened_to_device TEXT NOT NULL DEFAULT '';
ALTER TABLE mcptt_al_audit ADD COLUMN audio_to TEXT NOT NULL DEFAULT '';
ALTER TABLE mcptt_al_audit ADD COLUMN permit TEXT NOT NULL DEFAULT '';
ALTER TABLE mcptt_al_audit ADD COLUMN reason TEXT NOT NULL DEFAULT '';
ALTER TABLE mcptt_al_audit ADD COLUMN authoriser TEXT NOT NULL DEFAULT '';
ALTER TABLE mcptt_al_audit ADD COLUMN reference TEXT NOT NULL DEFAULT '';
DROP INDEX IF EXISTS mcptt_al_audit_began;
CREATE INDEX mcptt_al_audit_kind ON mcptt_al_audit (kind, began, seq);
UPDATE version SET table_version = 2 WHERE table_name = 'mcptt_al_audit';

CREATE TABLE mcptt_al_log (
    seq BIGSERIAL PRIMARY KEY,
    node TEXT NOT NULL,
    idx BIGINT NOT NULL,
    at BIGINT NOT NULL,
    kind TEXT NOT NULL,
    record TEXT NOT NULL,
    content TEXT NOT NULL,
    digest TEXT NOT NULL,
    hash TEXT NOT NULL,
    UNIQUE (node, idx)
);
CREATE INDEX mcptt_al_log_record ON mcptt_al_log (record, at) WHERE content <> '';
INSERT INTO version (table_name, table_version) VALUES ('mcptt_al_log', 1);

CREATE TABLE mcptt_al_checkpoints (
    seq BIGSERIAL PRIMARY KEY,
    node TEXT NOT NULL,
    size BIGINT NOT NULL,
    note TEXT NOT NULL,
    subtrees TEXT NOT NULL,
    UNIQUE (node, size)
);
INSERT INTO version (table_name, table_version) VALUES ('mcptt_al_checkpoints', 1);

COMMIT;
