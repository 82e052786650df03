//! `plica completions`

use anyhow::{Context, Result};
use clap::{Arg, Args, Command, ValueHint};
use clap_complete::Shell;

use crate::io::stdio;
use crate::ui::messages::Completion;

/// The generated function answers an empty word with the options, which keeps bash from offering file names.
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

pub fn run(arguments: Arguments, plica: Command) -> Result<Completion> {
    let mut plica = plica.mut_subcommands(|command| command.mut_args(with_hint));
    // The generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut plica, "plica", &mut script);
    let script = mended(arguments.shell, String::from_utf8(script)?);
    stdio::print(|output| output.write_all(script.as_bytes())).context("standard output")?;
    Ok(Completion::Complete)
}

fn mended(shell: Shell, script: String) -> String {
    match shell {
        Shell::Bash => script.replace("complete -F _plica ", "complete -F _plica_word ") + BASH_WORD,
        // With two colons, no option is completed after the first operand.
        Shell::Zsh => script.replace("'*::", "'*:"),
        _ => script,
    }
}

/// Without a hint, shells offer file names for every value.
fn with_hint(argument: Arg) -> Arg {
    let hint = match argument.get_value_names() {
        Some([name]) if name == "DIR" => ValueHint::DirPath,
        Some([name]) if name == "FILE" || name == "OUT" => ValueHint::FilePath,
        _ if argument.get_action().takes_values() && !argument.is_positional() => ValueHint::Other,
        _ => return argument,
    };
    argument.value_hint(hint)
}
