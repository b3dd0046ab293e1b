//! Opening, creating and upgrading the database, and refusing one that is not this release's.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use sqlx::sqlite::{SqliteConnectOptions, SqliteSynchronous};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, SqliteConnection};

use super::Store;
use super::migrations::{LATEST_VERSION, migrator};

const APPLICATION_ID: i32 = i32::from_be_bytes(*b"PLYT");
const BUSY_TIMEOUT: Duration = Duration::from_secs(10);
const CACHE_KIB: u32 = 256;
const SQLITE_BUSY: i32 = 5;
const SQLITE_IOERR: i32 = 10;
const SQLITE_FULL: i32 = 13;
const SQLITE_NOTADB: i32 = 26;
const NOT_OURS: &str = "this is not a playout database; it has been left as it is";

#[derive(Debug, thiserror::Error)]
#[error("its disk is full or failing")]
pub struct DiskFailure;

#[derive(Clone, Copy, PartialEq)]
enum Schema {
    Empty,
    Older,
    Current,
}

impl Store {
    /// Opens the database, and creates or upgrades it if need be.
    pub async fn open(path: &Path) -> Result<Self> {
        let open = async {
            if let Some(folder) = path.parent() {
                std::fs::create_dir_all(folder).context("cannot create its folder")?;
            }
            Self::connect(path, inspect(path).await?).await
        };
        open.await.with_context(|| path.display().to_string())
    }

    /// Opens the database if there is one, and creates nothing.
    pub async fn open_existing(path: &Path) -> Result<Option<Self>> {
        let open = async {
            match inspect(path).await? {
                Schema::Empty => Ok(None),
                schema => Self::connect(path, schema).await.map(Some),
            }
        };
        open.await.with_context(|| path.display().to_string())
    }

    async fn connect(path: &Path, schema: Schema) -> Result<Self> {
        let options = options(path)?.create_if_missing(true).synchronous(SqliteSynchronous::Full);
        // The system caches the file, so a second copy for each connection would gain little.
        let options = options.pragma("cache_size", format!("-{CACHE_KIB}"));
        let mut store = Self { connection: options.connect().await.map_err(explain)? };
        store.use_write_ahead_log().await?;
        if schema != Schema::Current {
            store.migrate().await?;
        }
        Ok(store)
    }

    /// Needs no lock once it is set. Until then, SQLite does not wait for the lock by itself.
    async fn use_write_ahead_log(&mut self) -> Result<()> {
        let give_up = Instant::now() + BUSY_TIMEOUT;
        loop {
            let query = sqlx::query_scalar::<_, String>("PRAGMA journal_mode = WAL");
            match query.fetch_one(&mut self.connection).await {
                Ok(mode) if mode == "wal" => return Ok(()),
                Ok(_) => bail!("this file system cannot hold SQLite's write-ahead log"),
                Err(error) if code(&error) == Some(SQLITE_BUSY) && Instant::now() < give_up => {
                    tokio::time::sleep(Duration::from_millis(10)).await;
                }
                Err(error) => return Err(explain(error)),
            }
        }
    }

    /// All in one transaction, so that of two processes one does the work and the other sees it.
    async fn migrate(&mut self) -> Result<()> {
        let mut transaction = self.begin().await.map_err(explain)?;
        if read_schema(&mut transaction).await? != Schema::Current {
            migrator().run_direct(None, &mut *transaction, false).await?;
            let version = LATEST_VERSION;
            let marks = format!(
                "PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {version}"
            );
            sqlx::raw_sql(AssertSqlSafe(marks)).execute(&mut *transaction).await?;
        }
        Ok(transaction.commit().await?)
    }
}

fn options(path: &Path) -> Result<SqliteConnectOptions> {
    // An absolute path cannot be taken for `:memory:` or a `file:` URI.
    let options = SqliteConnectOptions::new().filename(std::path::absolute(path)?);
    Ok(options.busy_timeout(BUSY_TIMEOUT).foreign_keys(true).disable_statement_logging())
}

/// Finds what the file holds, without changing a byte of it.
async fn inspect(path: &Path) -> Result<Schema> {
    if !path.try_exists()? {
        return Ok(Schema::Empty);
    }
    ensure!(path.is_file(), "expected a database file, found a folder or a device");
    // SQLite takes a file of one byte for an empty database, and would overwrite it.
    ensure!(path.metadata()?.len() != 1, NOT_OURS);
    // On closing, a writer would fold in a log that it found, and a reader would leave one behind.
    let mut log = path.canonicalize()?.into_os_string();
    log.push("-wal");
    let has_log = Path::new(&log).exists();
    let mut connection = options(path)?.read_only(has_log).connect().await.map_err(explain)?;
    let schema = read_schema(&mut connection).await;
    connection.close().await?;
    schema
}

async fn read_schema(connection: &mut SqliteConnection) -> Result<Schema> {
    let marks = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) \
                 FROM pragma_application_id, pragma_user_version";
    let marks: (i32, i64, i64) =
        sqlx::query_as(marks).fetch_one(&mut *connection).await.map_err(explain)?;
    let marked = match marks {
        (0, 0, 0) => return Ok(Schema::Empty),
        (APPLICATION_ID, version, _) => version,
        _ => bail!(NOT_OURS),
    };
    let applied = sqlx::query_scalar("SELECT coalesce(max(version), 0) FROM _sqlx_migrations");
    let applied: i64 = applied.fetch_one(connection).await.map_err(explain)?;
    let (version, latest) = (marked.max(applied), LATEST_VERSION);
    ensure!(
        version <= latest,
        "a newer release of playout wrote this database (schema {version}; this release knows \
         {latest}); it has been left as it is"
    );
    Ok(if applied == latest { Schema::Current } else { Schema::Older })
}

/// SQLite's primary result code.
fn code(error: &sqlx::Error) -> Option<i32> {
    Some(error.as_database_error()?.code()?.parse::<i32>().ok()? & 0xff)
}

/// Puts an error in an operator's words.
pub(super) fn explain(error: sqlx::Error) -> anyhow::Error {
    match (code(&error), error.as_database_error()) {
        (Some(SQLITE_NOTADB), _) => anyhow::anyhow!(NOT_OURS),
        (Some(SQLITE_BUSY), _) => anyhow::anyhow!("the database is locked by another program"),
        (Some(SQLITE_IOERR | SQLITE_FULL), _) => DiskFailure.into(),
        (_, Some(cause)) => anyhow::anyhow!("{}", cause.message()),
        _ => error.into(),
    }
}
