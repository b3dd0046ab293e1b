-- Each start of `run` says at which frame rate the rows after it were counted.
CREATE INDEX starts ON journal (seq) WHERE event = 'started';

-- The rule is that of `playout_engine::asrun::billable`, and a test holds the two together.
-- Beside min(), SQLite takes the other columns from the row that has the minimum.
CREATE VIEW billable AS
SELECT whole.*,
       (SELECT json_extract(record, '$.started.calendar.rate') FROM journal
        WHERE event = 'started' AND seq <= whole.airing_id AND json_valid(record)
        ORDER BY seq DESC LIMIT 1) AS frame_rate
FROM (SELECT min(airing_id) AS airing_id, channel, broadcast_date, item_id, title, media, kind,
             scheduled_start, scheduled_duration, actual_start, actual_duration,
             scheduled_start_utc, actual_start_utc, actual_frames, error_frames,
             status, evidence, reason
      FROM airing
      WHERE kind = 'item' AND status = 'aired' AND evidence IN ('device_status', 'device_time')
      GROUP BY broadcast_date, channel, item_id, media, scheduled_start_utc) AS whole
ORDER BY actual_start_utc, airing_id;
