-- Who made a revision, and the stamp by which a watched folder knows a file that it has loaded.
ALTER TABLE revision ADD COLUMN author TEXT NOT NULL DEFAULT '';
ALTER TABLE revision ADD COLUMN file_stamp TEXT;
