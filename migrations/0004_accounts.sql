-- Who may use the API. A user's secret is an Argon2 hash, and a token's is a SHA-256 hash.
CREATE TABLE account (
    account_id  INTEGER PRIMARY KEY AUTOINCREMENT,
    kind        TEXT NOT NULL CHECK (kind IN ('user', 'token')),
    name        TEXT NOT NULL,
    role        TEXT NOT NULL,
    secret_hash TEXT NOT NULL,
    created_utc TEXT NOT NULL,
    UNIQUE (kind, name)
);

-- A browser that has signed in, by the SHA-256 hash of its cookie.
CREATE TABLE sign_in (
    secret_hash TEXT PRIMARY KEY,
    account_id  INTEGER NOT NULL REFERENCES account ON DELETE CASCADE,
    expires_utc TEXT NOT NULL
);
