//! These tests watch the progress bar on a terminal of their own.

use plica_kit::inputs::noise;
use plica_kit::scratch::{Scratch, has};

/// Runs a command whose output is not read until its terminal has shown a bar, and prints that bar.
const STALLED: &str = "\
import fcntl, os, pty, signal, struct, subprocess, sys, termios
signal.alarm(60)
screen, terminal = pty.openpty()
fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack('4H', 24, 40, 0, 0))
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, stderr=terminal)
seen = b''
while b' left' not in seen:
    seen += os.read(screen, 999)
child.stdout.read()
sys.stdout.buffer.write(seen[:seen.index(b' left')].split(b'\\x1b[2K')[-1])
sys.exit(child.wait())
";

#[test]
fn a_narrow_terminal_gets_the_rate_and_the_time_left() {
    if has("python3") {
        let scratch = Scratch::new();
        scratch.write("stalled.py", STALLED);
        scratch.write("d/a", noise(2 << 20, 1));
        scratch.shell("plica create a.zip d; plica create a.tar d; plica create a.tgz d").ok();
        for arguments in [
            "create - d",
            "create - d --format tar",
            "extract a.zip --stdout",
            "extract a.tar --stdout",
            "extract a.tgz --stdout",
            "compress d/a -o -",
        ] {
            let bar =
                scratch.shell(&format!("TERM=xterm python3 stalled.py \"$PLICA\" {arguments}")).ok().text();
            assert!(bar.contains("% ") && bar.contains("B/s "), "{arguments}: {bar}");
            assert!(bar.chars().count() + " left".len() <= 40, "{arguments}: {bar}");
        }
    }
}
