//! The command line: one file a command.

mod backend;
mod backup;
mod client;
mod compare;
mod console;
mod convert;
mod count;
mod destination;
mod dispatch;
mod draw;
mod evaluate;
mod options;
mod orders;
mod plan;
mod report;
mod scenarios;
mod schedule;
mod serve;
mod serving;
mod shifts;
mod simulate;
mod single;
mod terrain;
mod trials;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

/// Schedules deliveries for a robot fleet, passing packages from robot to robot where that helps
#[derive(Parser)]
#[command(
    name = "baton",
    version,
    after_help = "Example:\n  baton schedule examples/shift.json --map examples/depot.json"
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Schedule(schedule::Args),
    Simulate(simulate::Args),
    Plan(plan::Args),
    Evaluate(evaluate::Args),
    Compare(compare::Args),
    Report(report::Args),
    Draw(draw::Args),
    Orders(orders::Args),
    Scenarios(scenarios::Args),
    Convert(convert::Args),
    #[command(subcommand)]
    Terrain(terrain::Command),
    Serve(serve::Args),
    Dispatch(dispatch::Args),
    Backup(backup::BackupArgs),
    Restore(backup::RestoreArgs),
    /// Print a shell's completion script
    #[command(
        after_help = "Example:\n  baton completions bash > ~/.local/share/bash-completion/completions/baton"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// Exits with 0 if all was answered, 1 if a scenario was invalid or the run failed, and 2 for wrong usage.
pub fn run() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Schedule(args) => schedule::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Plan(args) => plan::run(args),
        Command::Evaluate(args) => evaluate::run(args),
        Command::Compare(args) => compare::run(args),
        Command::Report(args) => report::run(args),
        Command::Draw(args) => draw::run(args),
        Command::Orders(args) => orders::run(args),
        Command::Scenarios(args) => scenarios::run(args),
        Command::Convert(args) => convert::run(args),
        Command::Terrain(command) => terrain::run(command),
        Command::Serve(args) => serve::run(args),
        Command::Dispatch(args) => dispatch::run(args),
        Command::Backup(args) => backup::backup(args),
        Command::Restore(args) => backup::restore(args),
        Command::Completions { shell } => completions(shell),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    console::say(&format!("baton: {error:#}"));
    ExitCode::from(if error.is::<options::Usage>() { 2 } else { 1 })
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "baton", &mut script);
    Ok(io::stdout().write_all(&script)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_has_an_example_and_every_option_a_variable() {
        let mut commands = vec![Cli::command()];
        while let Some(command) = commands.pop() {
            let name = command.get_name();
            assert!(
                command.get_after_help().is_some_and(|help| help.to_string().contains("baton ")),
                "{name}"
            );
            for option in command.get_arguments().filter(|argument| !argument.is_positional()) {
                let variable =
                    format!("BATON_{}", option.get_long().unwrap().to_uppercase().replace('-', "_"));
                assert_eq!(option.get_env(), Some(variable.as_ref()), "{name}");
            }
            commands.extend(command.get_subcommands().cloned());
        }
        Cli::command().debug_assert();
    }
}
