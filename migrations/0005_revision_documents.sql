-- A revision's events become one JSON document, since an edit on air must store and read a whole
-- day within a frame. Each event is an array: serial, line, id, start, title, media, source, som,
-- duration, gap, device, words. A secondary event has a device, and follows its item.
CREATE TABLE revision_document (
    revision_id INTEGER PRIMARY KEY REFERENCES revision,
    items       INTEGER NOT NULL,
    events      TEXT NOT NULL
);

INSERT INTO revision_document
SELECT revision_id,
       (SELECT count(*) FROM playlist_event AS event
        WHERE event.revision_id = revision.revision_id AND device IS NULL),
       (SELECT json_group_array(json_array(
                   serial, line, event_id, start, title, media, source, som, duration, gap, device,
                   CASE WHEN json_valid(words) THEN json(words) ELSE words END
               ) ORDER BY position)
        FROM playlist_event AS event WHERE event.revision_id = revision.revision_id)
FROM revision;

DROP VIEW playlist;

DROP TABLE playlist_event;

CREATE VIEW playlist AS
SELECT day.channel, day.broadcast_date, revision.number AS revision, loaded_utc, origin,
       event.key + 1 AS position,
       json_extract(event.value, '$[1]') AS line,
       CASE WHEN json_extract(event.value, '$[10]') IS NULL THEN 'primary' ELSE 'secondary' END AS kind,
       json_extract(event.value, '$[2]') AS item_id,
       json_extract(event.value, '$[3]') AS start,
       json_extract(event.value, '$[4]') AS title,
       json_extract(event.value, '$[5]') AS media,
       json_extract(event.value, '$[6]') AS source,
       json_extract(event.value, '$[7]') AS som,
       json_extract(event.value, '$[8]') AS duration,
       json_extract(event.value, '$[9]') AS gap,
       json_extract(event.value, '$[10]') AS device,
       json_extract(event.value, '$[11]') AS words
FROM broadcast_day AS day
JOIN revision USING (revision_id)
JOIN revision_document AS document USING (revision_id)
JOIN json_each(document.events) AS event
ORDER BY day.channel, day.broadcast_date, position;
