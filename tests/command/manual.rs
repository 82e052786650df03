//! These tests cover help, completions and manual pages, which all come from one definition.

use plica_kit::scratch::{Scratch, has};

/// The first word of each line of the help's table of commands.
fn commands(scratch: &Scratch) -> Vec<String> {
    let help = scratch.plica("--help").ok().text();
    let table =
        help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names = table.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names: Vec<_> = names.filter(|name| !["", "help"].contains(name)).map(String::from).collect();
    assert!(["create", "gzip", "man"].iter().all(|name| names.contains(&name.to_string())), "{names:?}");
    names
}

#[test]
fn every_command_has_examples_and_a_page_with_its_options() {
    let scratch = Scratch::new();
    scratch.shell("plica man -q pages/man1; plica man -q pages/man1").ok();
    let page = |name: &str| {
        String::from_utf8(scratch.read(format!("pages/man1/{name}.1"))).unwrap().replace("\\-", "-")
    };
    let commands = commands(&scratch);
    assert_eq!(scratch.names("pages/man1").len(), commands.len() + 1);
    for command in commands {
        let help = scratch.plica(&format!("{command} --help")).ok().text();
        let (options, examples) = help.split_once("Examples:\n").expect(&command);
        assert!(examples.contains(&format!("plica {command} ")), "{help}");
        let own_page = page(&format!("plica-{command}"));
        assert!(own_page.contains(examples.lines().next().unwrap().trim()), "{own_page}");
        let rows =
            options.lines().filter(|line| line.trim_start().starts_with('-') && !line.starts_with("       "));
        for option in rows.filter_map(|row| row.split_whitespace().find(|word| word.starts_with("--"))) {
            assert!(own_page.contains(option), "{command} {option}");
        }
        assert!(options.contains("-q, --quiet"), "{help}");
        assert!(page("plica").contains(&format!("plica-{command}(1)")));
    }
    scratch.write("file", "");
    scratch.plica("man file").fails("file: cannot be made a folder");
}

#[test]
fn every_shell_gets_every_command() {
    let scratch = Scratch::new();
    let commands = commands(&scratch);
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = scratch.plica(&format!("completions {shell}")).ok().text();
        for word in commands.iter().map(String::as_str).chain(["strip-components", "rsyncable"]) {
            assert!(script.contains(word), "{shell} {word}");
        }
    }
}

#[test]
fn bash_completes_commands_options_and_values() {
    if has("bash") {
        let scratch = Scratch::new();
        let complete = "source <(\"$PLICA\" completions bash); COMP_WORDS=(plica \"$@\"); COMP_CWORD=$#\n\
                        compopt() { :; }; [[ $(complete -p plica) =~ -F.([a-z_]+) ]]\n\
                        ${BASH_REMATCH[1]} plica \"${COMP_WORDS[$#]}\" \"${COMP_WORDS[$# - 1]}\"; echo \"${COMPREPLY[*]}\"";
        scratch.write("complete", complete);
        for (typed, offered) in [
            ("ext", "extract\n"),
            ("extract ''", "\n"),
            ("gzip --rs", "--rsyncable\n"),
            ("create --format ta", "tar tar.gz\n"),
        ] {
            assert_eq!(scratch.shell(&format!("bash complete {typed}")).ok().text(), offered);
        }
    }
}
