-- SPDX-License-Identifier: GPL-2.0-or-later
-- What a cluster needs besides postgres.sql.
-- The module creates these tables itself, if its database user may.

CREATE TABLE mcptt_al_nodes (
    seq BIGSERIAL PRIMARY KEY,
    node TEXT NOT NULL UNIQUE,
    run TEXT NOT NULL,
    secret TEXT NOT NULL,
    renewed TIMESTAMPTZ NOT NULL,
    heir TEXT NOT NULL
);
INSERT INTO version (table_name, table_version) VALUES ('mcptt_al_nodes', 1);

CREATE TABLE mcptt_al_talkers (
    seq BIGSERIAL PRIMARY KEY,
    talker TEXT NOT NULL UNIQUE,
    call TEXT NOT NULL,
    since TIMESTAMPTZ NOT NULL
);
INSERT INTO version (table_name, table_version) VALUES ('mcptt_al_talkers', 1);

CREATE TABLE mcptt_al_mail (
    seq BIGSERIAL PRIMARY KEY,
    node TEXT NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL
);
CREATE INDEX mcptt_al_mail_node ON mcptt_al_mail (node, seq);
INSERT INTO version (table_name, table_version) VALUES ('mcptt_al_mail', 1);
