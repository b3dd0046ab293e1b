//! The shell around the engine: files, the database, ports and the command line.

mod cli;
mod editing;
mod formats;
mod output;
mod reports;
mod runtime;
mod settings;
mod store;
mod text;

fn main() -> std::process::ExitCode {
    cli::main()
}
