//! `plica completions`: prints a shell's completion script, which is generated from the arguments.

use anyhow::{Context, Result};
use clap::{Arg, Args, Command, ValueHint};
use clap_complete::Shell;

use crate::io::stdio;

/// A bash function around the generated one. That one offers the options even for an empty word, which keeps bash from
/// offering file names. This one drops them unless the word begins with `-`.
const BASH_WORD: &str = r#"
_plica_word() {
    _plica "$@"
    [[ $2 == -* ]] && return
    local word words=()
    for word in "${COMPREPLY[@]}"; do
        [[ $word == -* ]] || words+=("$word")
    done
    COMPREPLY=("${words[@]}")
}
"#;

/// Print the script with which a shell completes Plica's commands and options
#[derive(Args)]
#[command(after_help = "\
Make the folder where the shell looks for the script, save it there, and start a new shell.
In zsh, any folder in $fpath will do.

Examples:
  plica completions bash > ~/.local/share/bash-completion/completions/plica
  plica completions zsh > ~/.zfunc/_plica
  plica completions fish > ~/.config/fish/completions/plica.fish")]
pub struct Arguments {
    /// The shell
    shell: Shell,
}

pub fn run(arguments: &Arguments, plica: Command) -> Result<()> {
    let mut plica = plica.mut_subcommands(|command| command.mut_args(with_hint));
    // The script is gathered in memory, since the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut plica, "plica", &mut script);
    let script = mended(arguments.shell, String::from_utf8(script)?);
    stdio::print_text(&script).context("standard output")
}

/// Corrects two flaws in the generated scripts.
fn mended(shell: Shell, script: String) -> String {
    match shell {
        Shell::Bash => script.replace("complete -F _plica ", "complete -F _plica_word ") + BASH_WORD,
        // With two colons, no option is completed after the first operand.
        Shell::Zsh => script.replace("'*::", "'*:"),
        _ => script,
    }
}

/// Tells the shell what an option's value is. Without a hint it offers file names for every value.
fn with_hint(argument: Arg) -> Arg {
    let hint = match argument.get_value_names() {
        Some([name]) if name == "DIR" => ValueHint::DirPath,
        Some([name]) if name == "FILE" || name == "OUT" => ValueHint::FilePath,
        _ if argument.get_action().takes_values() && !argument.is_positional() => ValueHint::Other,
        _ => return argument,
    };
    argument.value_hint(hint)
}
