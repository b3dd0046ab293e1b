//! The shell around the engine: files, the database, ports and the command line.

mod access;
mod cli;
#[cfg(test)]
mod damage;
mod editing;
mod formats;
mod output;
mod reports;
mod runtime;
mod settings;
mod store;
mod text;
mod web;

fn main() -> std::process::ExitCode {
    cli::main()
}
