//! The command line, `phasefit-cli`.
//!
//! Start reading at [`run_command_line`] in this file, and then at `fit.rs`, which is a typical command. Each
//! command has its `Arguments` and its `run` in a module of its own name. They load a project through `input`
//! and print through `console`. Doc comments on clap's types are the help text that users see.

mod bifurcations;
mod console;
mod data_options;
mod equilibria;
mod export;
mod failure;
mod fit;
mod fit_each;
mod fit_options;
mod fit_output;
mod input;
mod simulate;
mod solver_options;
mod study;
mod suggest;
mod values;

use std::io;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use console::Console;
use failure::Failure;

/// Fit differential equations to measurements and explore how they behave.
#[derive(Parser)]
#[command(name = "phasefit-cli", version)]
#[command(after_help = "Exit status: 0 done, 1 the computation failed, 2 bad input or usage.")]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object instead of tables
    #[arg(long, global = true, help_heading = "General")]
    json: bool,
    /// How many threads to use; the result does not depend on it [default: all]
    #[arg(long, global = true, value_name = "N", help_heading = "General")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Fit a model to data, or fit a project
    Fit(Box<fit::Arguments>),
    /// Suggest equations for data, or changes to a model
    Suggest(Box<suggest::Arguments>),
    /// Solve a model and print its states and formulas
    Simulate(Box<simulate::Arguments>),
    /// Find where a model is at rest, and whether it is stable there
    Equilibria(Box<equilibria::Arguments>),
    /// Follow equilibria and cycles as a parameter changes, and find where they change in kind
    Bifurcations(Box<bifurcations::Arguments>),
    /// Compare solvers, follow a conserved quantity or study the accuracy of a fit
    #[command(subcommand)]
    Study(Box<study::Command>),
    /// Write a figure, a report, or the model as a script
    Export(Box<export::Arguments>),
}

/// The entry point of the `phasefit-cli` executable.
pub fn run_command_line() -> ExitCode {
    let line = CommandLine::parse();
    let console = Console::new(line.json);
    let Err(failure) = run(line, &console) else { return ExitCode::SUCCESS };
    let (status, code) = match &failure {
        // A closed pipe is no failure: the reader has all that it wants, as with `| head`.
        Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
        Failure::BadInput(_) => ("bad_input", 2),
        Failure::Failed(_) | Failure::Output(_) => ("failed", 1),
    };
    console.fail(status, &failure.to_string());
    ExitCode::from(code)
}

fn run(line: CommandLine, console: &Console) -> Result<(), Failure> {
    if let Some(threads) = line.threads {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into());
        pool.build_global()
            .map_err(|cause| Failure::Failed(format!("cannot start {threads} threads: {cause}")))?;
    }
    match line.command {
        Command::Fit(arguments) => fit::run(*arguments, console),
        Command::Suggest(arguments) => suggest::run(*arguments, console),
        Command::Simulate(arguments) => simulate::run(*arguments, console),
        Command::Equilibria(arguments) => equilibria::run(*arguments, console),
        Command::Bifurcations(arguments) => bifurcations::run(*arguments, console),
        Command::Export(arguments) => export::run(*arguments, console),
        Command::Study(command) => study::run(*command, console),
    }
}
