//! Users, tokens and signed-in browsers. No secret is stored but as a hash.

use anyhow::{Result, ensure};
use clap::ValueEnum;
use playout_engine::time::Timestamp;
use sqlx::sqlite::SqliteRow;
use sqlx::{FromRow, Row};

use super::Store;
use super::open::explain;
use crate::access::{Account, AccountKind, Role};

impl Store {
    pub async fn add_account(
        &mut self,
        kind: AccountKind,
        name: &str,
        role: Role,
        secret_hash: &str,
        now: Timestamp,
    ) -> Result<()> {
        let query = sqlx::query(
            "INSERT INTO account (kind, name, role, secret_hash, created_utc) VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
        );
        let query = query
            .bind(kind.name())
            .bind(name)
            .bind(role.name())
            .bind(secret_hash)
            .bind(now.to_string());
        let added = query.execute(&mut self.connection).await.map_err(explain)?.rows_affected();
        ensure!(added == 1, "there is a {} called {name:?} already", kind.name());
        Ok(())
    }

    /// Changes what is given. A new secret signs the account out everywhere.
    pub async fn change_user(
        &mut self,
        name: &str,
        role: Option<Role>,
        secret_hash: Option<&str>,
    ) -> Result<()> {
        let mut transaction = self.begin().await.map_err(explain)?;
        let query = sqlx::query_scalar(
            "UPDATE account SET role = coalesce(?, role), secret_hash = coalesce(?, secret_hash) WHERE kind = 'user' AND name = ? RETURNING account_id",
        );
        let id: Option<i64> = query
            .bind(role.map(Role::name))
            .bind(secret_hash)
            .bind(name)
            .fetch_optional(&mut *transaction)
            .await?;
        ensure!(id.is_some(), "there is no user called {name:?}");
        if secret_hash.is_some() {
            sqlx::query("DELETE FROM sign_in WHERE account_id = ?")
                .bind(id)
                .execute(&mut *transaction)
                .await?;
        }
        transaction.commit().await.map_err(explain)
    }

    pub async fn remove_account(&mut self, kind: AccountKind, name: &str) -> Result<()> {
        let query = sqlx::query("DELETE FROM account WHERE kind = ? AND name = ?")
            .bind(kind.name())
            .bind(name);
        let removed = query.execute(&mut self.connection).await.map_err(explain)?.rows_affected();
        ensure!(removed == 1, "there is no {} called {name:?}", kind.name());
        Ok(())
    }

    pub async fn accounts(&mut self, kind: AccountKind) -> Result<Vec<Account>> {
        let query =
            sqlx::query_as("SELECT * FROM account WHERE kind = ? ORDER BY name").bind(kind.name());
        Ok(query.fetch_all(&mut self.connection).await?)
    }

    pub async fn user(&mut self, name: &str) -> Result<Option<Account>> {
        let query =
            sqlx::query_as("SELECT * FROM account WHERE kind = 'user' AND name = ?").bind(name);
        Ok(query.fetch_optional(&mut self.connection).await?)
    }

    /// The account that has a token, or a sign-in that has not expired, with this hash.
    pub async fn account_with(
        &mut self,
        secret_hash: &str,
        now: Timestamp,
    ) -> Result<Option<Account>> {
        let query = sqlx::query_as(
            "SELECT * FROM account WHERE kind = 'token' AND secret_hash = ?1 OR account_id IN
                 (SELECT account_id FROM sign_in WHERE secret_hash = ?1 AND expires_utc > ?2)",
        );
        Ok(query
            .bind(secret_hash)
            .bind(now.to_string())
            .fetch_optional(&mut self.connection)
            .await?)
    }

    pub async fn sign_in(
        &mut self,
        account: &Account,
        secret_hash: &str,
        now: Timestamp,
        expires: Timestamp,
    ) -> Result<()> {
        let mut transaction = self.begin().await.map_err(explain)?;
        sqlx::query("DELETE FROM sign_in WHERE expires_utc <= ?")
            .bind(now.to_string())
            .execute(&mut *transaction)
            .await?;
        let query = sqlx::query("INSERT INTO sign_in VALUES (?, ?, ?)")
            .bind(secret_hash)
            .bind(account.account_id);
        query.bind(expires.to_string()).execute(&mut *transaction).await?;
        transaction.commit().await.map_err(explain)
    }

    pub async fn sign_out(&mut self, secret_hash: &str) -> Result<()> {
        let query = sqlx::query("DELETE FROM sign_in WHERE secret_hash = ?").bind(secret_hash);
        query.execute(&mut self.connection).await.map(drop).map_err(explain)
    }
}

impl FromRow<'_, SqliteRow> for Account {
    fn from_row(row: &SqliteRow) -> sqlx::Result<Self> {
        let is_token = row.try_get::<&str, _>("kind")? == AccountKind::Token.name();
        Ok(Self {
            account_id: row.try_get("account_id")?,
            kind: if is_token { AccountKind::Token } else { AccountKind::User },
            name: row.try_get("name")?,
            role: Role::from_str(row.try_get("role")?, false)
                .map_err(|error| sqlx::Error::Decode(error.into()))?,
            created_utc: row.try_get("created_utc")?,
            secret_hash: row.try_get("secret_hash")?,
        })
    }
}
