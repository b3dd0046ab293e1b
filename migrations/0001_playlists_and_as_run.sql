-- The tables are private. The views are what users query.

-- Every playlist that was ever loaded.
CREATE TABLE revision (
    revision_id    INTEGER PRIMARY KEY,
    channel        TEXT NOT NULL,
    broadcast_date TEXT NOT NULL,
    number         INTEGER NOT NULL, -- from 1 in each channel's day
    loaded_utc     TEXT NOT NULL,
    origin         TEXT NOT NULL,
    UNIQUE (channel, broadcast_date, number)
);

-- The current revision of each day, and the ledger that recognises its events in the next.
CREATE TABLE broadcast_day (
    broadcast_date TEXT NOT NULL,
    channel        TEXT NOT NULL,
    revision_id    INTEGER NOT NULL REFERENCES revision,
    ledger         TEXT NOT NULL,
    PRIMARY KEY (broadcast_date, channel)
);

-- A secondary event has a device, and follows its item.
CREATE TABLE playlist_event (
    revision_id INTEGER NOT NULL REFERENCES revision,
    position    INTEGER NOT NULL,
    serial      INTEGER NOT NULL,
    line        INTEGER NOT NULL,
    event_id    TEXT NOT NULL,
    start       TEXT, -- a time of day, 'manual', a signed offset, or null to follow
    title       TEXT NOT NULL,
    media       TEXT,
    source      TEXT,
    som         TEXT,
    duration    TEXT,
    device      TEXT,
    words       TEXT, -- a JSON array
    gap         TEXT,
    PRIMARY KEY (revision_id, position)
) WITHOUT ROWID;

CREATE VIEW playlist AS
SELECT day.channel, day.broadcast_date, revision.number AS revision, loaded_utc, origin,
       position, line, CASE WHEN device IS NULL THEN 'primary' ELSE 'secondary' END AS kind,
       event_id AS item_id, start, title, media, source, som, duration, gap, device, words
FROM broadcast_day AS day
JOIN revision USING (revision_id)
JOIN playlist_event USING (revision_id)
ORDER BY day.channel, day.broadcast_date, position;

CREATE TABLE airing (
    airing_id           INTEGER PRIMARY KEY,
    channel             TEXT NOT NULL,
    broadcast_date      TEXT NOT NULL,
    item_id             TEXT,
    title               TEXT NOT NULL,
    media               TEXT,
    kind                TEXT NOT NULL,
    scheduled_start     TEXT NOT NULL,
    scheduled_duration  TEXT,
    actual_start        TEXT,
    actual_duration     TEXT,
    scheduled_start_utc TEXT NOT NULL,
    actual_start_utc    TEXT,
    actual_frames       INTEGER,
    error_frames        INTEGER,
    status              TEXT NOT NULL,
    evidence            TEXT,
    reason              TEXT
);

CREATE INDEX airing_by_date ON airing (broadcast_date, channel);

CREATE INDEX on_air ON airing (channel) WHERE status = 'on_air';

CREATE VIEW as_run AS
SELECT airing_id, channel, broadcast_date, item_id, title, media, kind,
       scheduled_start, scheduled_duration, actual_start, actual_duration,
       scheduled_start_utc, actual_start_utc, actual_frames, error_frames, status, evidence, reason
FROM airing
ORDER BY coalesce(actual_start_utc, scheduled_start_utc), airing_id;

CREATE TABLE secondary_run (
    run_id              INTEGER PRIMARY KEY,
    channel             TEXT NOT NULL,
    broadcast_date      TEXT NOT NULL,
    event_id            TEXT NOT NULL,
    item_id             TEXT NOT NULL,
    title               TEXT NOT NULL,
    device              TEXT NOT NULL,
    command             TEXT NOT NULL,
    scheduled_start     TEXT NOT NULL,
    scheduled_start_utc TEXT NOT NULL,
    actual_start        TEXT,
    actual_start_utc    TEXT,
    error_frames        INTEGER,
    status              TEXT NOT NULL,
    evidence            TEXT,
    reason              TEXT
);

CREATE INDEX secondary_run_by_date ON secondary_run (broadcast_date, channel);

CREATE VIEW as_run_secondary AS
SELECT run_id, channel, broadcast_date, event_id, item_id, title, device, command,
       scheduled_start, scheduled_start_utc, actual_start, actual_start_utc, error_frames,
       status, evidence, reason
FROM secondary_run
ORDER BY scheduled_start_utc, run_id;

CREATE TABLE alarm (
    alarm_id    INTEGER PRIMARY KEY,
    subject     TEXT NOT NULL,
    message     TEXT NOT NULL,
    raised_utc  TEXT NOT NULL,
    cleared_utc TEXT,
    acknowledged_by  TEXT,
    acknowledged_utc TEXT
);

CREATE INDEX standing_alarms ON alarm (subject) WHERE cleared_utc IS NULL;

CREATE VIEW alarms AS
SELECT alarm_id, subject, message, raised_utc, cleared_utc, acknowledged_by, acknowledged_utc
FROM alarm;
