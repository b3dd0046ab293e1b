-- Everything that was asked and reported, in order. `record` is the entry itself, as JSON; the
-- other columns say the same in words.
CREATE TABLE journal (
    seq     INTEGER PRIMARY KEY,
    at_ns   INTEGER NOT NULL, -- since the Unix epoch
    event   TEXT NOT NULL,
    device  TEXT,
    channel TEXT,
    item_id TEXT,
    command INTEGER,
    detail  TEXT NOT NULL,
    record  TEXT NOT NULL
);

CREATE INDEX checkpoints ON journal (seq) WHERE event = 'checkpoint';

CREATE TRIGGER journal_is_never_changed BEFORE UPDATE ON journal
BEGIN
    SELECT raise(ABORT, 'the journal is append-only');
END;

CREATE TRIGGER journal_is_never_cut BEFORE DELETE ON journal
BEGIN
    SELECT raise(ABORT, 'the journal is append-only');
END;

CREATE VIEW event_log AS
SELECT seq,
       strftime('%Y-%m-%dT%H:%M:%S', at_ns / 1000000000, 'unixepoch')
           || printf('.%03dZ', at_ns / 1000000 % 1000) AS at_utc,
       event, device, channel, item_id, command, detail
FROM journal;
