//! These tests check how the command gets a password.

use plica_kit::scratch::{Run, Scratch, has};

/// Runs a shell command on a terminal, types the other arguments at its prompts, and prints the screen.
const TERMINAL: &str = r#"
import os, pty, signal, sys, termios, time
signal.alarm(120)
pid, terminal = pty.fork()
if pid == 0:
    os.execvp("sh", ["sh", "-c", "exec " + sys.argv[1]])
screen, answers = b"", sys.argv[2:]
while True:
    try:
        piece = os.read(terminal, 4096)
    except OSError:
        break
    if not piece:
        break
    screen += piece
    if screen.endswith((b"assword: ", b"zip: ", b"input: ", b"again: ")) and answers:
        while termios.tcgetattr(terminal)[3] & termios.ECHO:
            time.sleep(0.01)
        os.write(terminal, answers.pop(0).encode() + b"\r")
sys.stderr.buffer.write(screen)
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
"#;

fn on_terminal(scratch: &Scratch, arguments: &str, answers: &str) -> Run {
    scratch.write("terminal.py", TERMINAL);
    scratch.shell(&format!("python3 terminal.py '\"$PLICA\" {arguments}' {answers}"))
}

/// `a.zip` holds `locked`, under the password, and `link`, which is not encrypted.
fn with_archive(password: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("locked", "contents");
    scratch.link("link", "target");
    scratch.shell(&format!("PLICA_PASSWORD='{password}' plica create a.zip locked link --encrypt")).ok();
    scratch
}

#[test]
fn a_file_as_any_editor_saves_it() {
    let password = "pä ß𝄞";
    let scratch = with_archive(password);
    for mark in ["", "\u{feff}"] {
        for ending in ["", "\n", "\r\n", " \r\n", "\r", "\r\n\r\nmore\r\n"] {
            let text = format!("{mark}{password}{ending}");
            let utf16 =
                |to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>();
            for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
                scratch.write("password", bytes);
                assert_eq!(
                    scratch.plica("extract a.zip locked --stdout --password-file password").ok().text(),
                    "contents"
                );
            }
        }
    }
}

#[test]
fn spaces_at_the_ends_count_and_are_pointed_out() {
    let scratch = with_archive("secret");
    scratch.write("password", " secret \n");
    scratch.plica("create b.zip locked --encrypt --password-file password").ends(0, "ends with a space");
    scratch.plica("verify b.zip --password-file password").ok();
    scratch.shell("PLICA_PASSWORD=' secret' plica verify b.zip").fails("b.zip: locked: ");
}

#[test]
fn a_file_that_holds_no_password_is_named() {
    let scratch = with_archive("secret");
    for (bytes, message) in [
        (&b""[..], "its first line is empty"),
        (b"\xef\xbb\xbf\r\nsecret", "its first line is empty"),
        (b"\xff\xfe\x00\xd8", "it is not text"),
        (b"\x7fELF\0\0", "it is not text"),
        (&[b'x'; 9000], "its first line is too long"),
    ] {
        scratch.write("password", bytes);
        scratch
            .plica("verify a.zip --password-file password")
            .fails(&format!("password file password: {message}"));
    }
    scratch.plica("verify a.zip --password-file missing").fails("password file missing: ");
    scratch.plica("verify a.zip --password-file /dev/zero").fails("too long");
}

#[test]
fn the_file_comes_before_the_environment_and_is_read_once() {
    let scratch = with_archive("secret");
    scratch.shell("PLICA_PASSWORD=secret plica verify a.zip").ok();
    scratch.shell("echo secret | PLICA_PASSWORD=wrong plica verify a.zip a.zip --password-file -").ok();
    scratch.shell("PLICA_PASSWORD=wrong plica extract a.zip -C out").fails("a.zip: locked: ");
    assert_eq!(scratch.names("out"), ["link"]);
}

#[test]
fn without_a_terminal_nobody_is_asked() {
    let scratch = with_archive("secret");
    scratch.shell("echo secret | plica extract a.zip -C out").fails("--password-file");
    assert_eq!(scratch.names("out"), ["link"]);
    scratch.plica("list a.zip").ok();
    scratch.plica("extract a.zip link -C only --password-file missing").ok();
    scratch.plica("create b.zip locked --encrypt").ends(2, "PLICA_PASSWORD");
}

#[test]
fn a_new_password_must_be_one_that_others_can_use() {
    let scratch = with_archive(&"x".repeat(99));
    for (bytes, message) in [(&[b'x'; 100][..], "longer than the 99 bytes"), (b"gr\xf6\xdfe", "not UTF-8")] {
        scratch.write("password", bytes);
        scratch.plica("create b.zip locked --encrypt --password-file password").fails(message);
    }
    assert!(!scratch.path("b.zip").exists());
}

#[test]
fn a_person_is_asked_unseen_and_may_try_again() {
    if !has("python3") {
        return;
    }
    let scratch = with_archive("secret");
    let run =
        on_terminal(&scratch, "extract a.zip -C out", "wrong secret").ends(0, "Wrong password. Try again");
    assert!(!run.stderr.contains("secret"));
    assert_eq!(scratch.read("out/locked"), b"contents");
    on_terminal(&scratch, "verify - < a.zip", "secret").ends(0, "Password for standard input");
    on_terminal(&scratch, "extract a.zip -C none", "a b c").fails("wrong password");
    assert!(!scratch.path("none").exists());
}

#[test]
fn a_new_password_is_asked_for_twice() {
    if !has("python3") {
        return;
    }
    let scratch = with_archive("secret");
    on_terminal(&scratch, "create b.zip locked --encrypt", "one two").fails("the two passwords differ");
    assert!(!scratch.path("b.zip").exists());
    on_terminal(&scratch, "create b.zip locked --encrypt", "one one").ends(0, "again");
    scratch.shell("PLICA_PASSWORD=one plica verify b.zip").ok();
}
