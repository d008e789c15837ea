-- SPDX-License-Identifier: GPL-2.0-or-later
-- The module creates these tables itself, if its database user may.
-- Times are milliseconds since 1970, and 0 for what has not happened.

CREATE TABLE IF NOT EXISTS version (
    table_name VARCHAR(32) NOT NULL UNIQUE,
    table_version INTEGER NOT NULL DEFAULT 0
);

CREATE TABLE mcptt_al_audit (
    seq BIGSERIAL PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    node TEXT NOT NULL,
    kind TEXT NOT NULL,
    type TEXT NOT NULL,
    listening TEXT NOT NULL,
    listened_to TEXT NOT NULL,
    origin TEXT NOT NULL,
    began BIGINT NOT NULL,
    answered BIGINT NOT NULL DEFAULT 0,
    ended BIGINT NOT NULL DEFAULT 0,
    cause TEXT NOT NULL DEFAULT '',
    ended_by TEXT NOT NULL DEFAULT '',
    status INTEGER NOT NULL DEFAULT 0,
    warning TEXT NOT NULL DEFAULT ''
);
CREATE INDEX mcptt_al_audit_began ON mcptt_al_audit (began, seq);
CREATE INDEX mcptt_al_audit_listening ON mcptt_al_audit (listening, began, seq);
CREATE INDEX mcptt_al_audit_listened_to ON mcptt_al_audit (listened_to, began, seq);
CREATE INDEX mcptt_al_audit_refusals ON mcptt_al_audit (seq) WHERE kind = 'refusal';
INSERT INTO version (table_name, table_version) VALUES ('mcptt_al_audit', 1);

CREATE TABLE mcptt_al_state (
    seq BIGSERIAL PRIMARY KEY,
    node TEXT NOT NULL,
    kind TEXT NOT NULL,
    id TEXT NOT NULL,
    data TEXT NOT NULL,
    UNIQUE (node, kind, id)
);
INSERT INTO version (table_name, table_version) VALUES ('mcptt_al_state', 1);
