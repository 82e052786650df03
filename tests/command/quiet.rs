//! `--quiet` and `NO_COLOR`.

use crate::builder::{file, zip};
use crate::support::{Scratch, prose};

#[test]
fn remarks_go_and_the_output_stays() {
    let scratch = Scratch::new();
    scratch.write("d/text", prose(5000, 1));
    scratch.write("spaced", "secret \n");
    scratch.write("rooted.zip", zip(&[file("/a", "x")]));
    scratch
        .shell("plica compress d/text -o a.gz; cp a.gz b.gz; echo junk > b.gz.pidx; plica protect a.gz")
        .ok();
    scratch.shell("plica create padded.tar d; yes | head -c 20000 >> padded.tar").ok();
    for (arguments, remark) in [
        ("create -f a.zip d/../d", "left out of the names"),
        ("create -f a.zip d --encrypt --password-file spaced", "ends with a space"),
        ("extract rooted.zip -C out --overwrite", "left out of the names"),
        ("list padded.tar", "other data follows"),
        ("decompress a.gz --range 4990:1K", "stops at the end"),
        ("decompress b.gz --range 0:9", "decoding without it"),
        ("repair a.gz", "nothing to repair"),
    ] {
        let output = scratch.plica(arguments).ends(0, remark).stdout;
        assert_eq!(scratch.plica(&format!("{arguments} --quiet")).ok().stdout, output, "{arguments}");
        assert_eq!(scratch.plica(&format!("-q {arguments}")).ok().stdout, output, "{arguments}");
    }
}

#[test]
fn errors_and_their_statuses_stay() {
    let scratch = Scratch::new();
    scratch.write("a", "text");
    scratch.plica("create -q a.zip a").ok();
    for arguments in
        ["extract a.zip", "create a.zip a", "create a a", "list a", "verify a", "repair a", "index a"]
    {
        let (loud, quiet) = (scratch.plica(arguments), scratch.plica(&format!("{arguments} -q")));
        assert!(loud.status != Some(0) && !loud.stderr.is_empty(), "{arguments}");
        assert_eq!((quiet.status, quiet.stderr, quiet.stdout), (loud.status, loud.stderr, loud.stdout));
    }
}

#[test]
fn verify_names_only_the_files_that_fail() {
    let scratch = Scratch::new();
    scratch.write("a", "text");
    scratch.plica("compress a").ok();
    assert_eq!(scratch.plica("verify -q a.gz a").fails("a: ").text(), "a: FAILED\n");
    assert_eq!(scratch.plica("verify -q a.gz --json").ok().json()[0]["ok"], true);
}
