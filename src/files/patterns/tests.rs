use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

fn patterns(texts: &[impl AsRef<str>], is_exclusion: bool) -> Patterns {
    Patterns::new(&texts.iter().map(|text| text.as_ref()).collect::<Vec<&str>>(), is_exclusion).unwrap()
}

#[test]
fn the_syntax() {
    for (pattern, matching, others) in [
        ("caf?", "café cafe caf😀/x", "caf cafée"),
        ("[é]", "é", "è e"),
        ("[!é]", "è e", "é"),
        ("[^а-я]?", "Яя", "яя Я"),
        ("[]a-]", "] a -", "b"),
        ("[-\\]", "- \\", "a"),
        ("[[:digit:][x]", "5 [ x", "d :"),
        ("\\*\\[", "*[", "a["),
        ("a,b*", "a,b", "a b"),
        ("a{,.{b,c{,d}}}", "a a.b a.c a.cd", "a. a.d"),
        ("a/{,b}/c", "a/c a/b/c", "a/bc a"),
        ("a/{,b}", "a a/c", "ab"),
        ("{,a}/b", "b a/b", "c/b"),
        ("{,a}", "a", "b"),
        ("a/*/c", "a/b/c a/b/b/c", "a/c"),
        ("a/**/c", "a/c a/b/b/c", "a/bc"),
        ("**/c", "c a/c", "ac"),
        ("{**/c,d}", "c a/c d", "ac a/d"),
        ("a**/c", "a/c ab/b/c", "ac"),
        ("a/**", "a/b", "a"),
        ("a[", "a[", "a"),
    ] {
        let mut patterns = patterns(&[pattern], false);
        matching.split(' ').for_each(|name| assert!(patterns.matches(name.as_bytes()), "{pattern} {name}"));
        others.split(' ').for_each(|name| assert!(!patterns.matches(name.as_bytes()), "{pattern} {name}"));
    }
    for invalid in ["[", "[]", "[я-а]", "{a", "*}", "a\\"] {
        assert!(Patterns::to_exclude(&[invalid]).is_err(), "{invalid}");
    }
}

#[cfg(unix)]
#[test]
fn a_stray_byte_is_one_character() {
    use std::os::unix::ffi::OsStringExt;

    for (pattern, name, is_match) in [
        (&b"a??"[..], &b"a\xe2\x82"[..], true),
        (b"a?", b"a\xe2\x82", false),
        (b"\xe9*", b"\xe9t\xe9", true),
        (b"[\xe0-\xef]", b"\xe9", true),
        (b"[\xe0-\xef]", "é".as_bytes(), false),
        (b"\xc3*", "é".as_bytes(), false),
        (b"\x83[", b"\x83[", true),
    ] {
        let mut patterns = Patterns::to_exclude(&[std::ffi::OsString::from_vec(pattern.into())]).unwrap();
        assert_eq!(patterns.matches(name), is_match, "{pattern:?} {name:?}");
    }
}

#[test]
fn no_pattern_explodes_or_overflows_the_stack() {
    let name = "a".repeat(300);
    for start in ["*a".repeat(100), "{a,}".repeat(400), "{b,".repeat(100_000) + "*" + &"}".repeat(100_000)] {
        let mut patterns = patterns(&[start + "[c]"], true);
        assert!(!patterns.matches(name.as_bytes()));
        assert!(patterns.matches(format!("{name}c").as_bytes()));
    }
}

#[test]
fn few_of_many_globs_are_tried_on_a_name() {
    for shape in ["build#/*.o", "*/shared-by-all/*.#", "{x#,build#}/*.o"] {
        let texts: Vec<_> = (0..10_000).map(|number| shape.replace('#', &number.to_string())).collect();
        let (mut patterns, name) = (patterns(&texts, true), b"build9999/shared-by-all/a.9999/b.o");
        assert!(patterns.index.candidates(name).len() <= 4, "{shape}");
        assert!(patterns.matches(name));
        assert_eq!(patterns.unmatched().count(), 9999);
    }
}

/// The text of a glob, and the globs without braces that a shell would make of it. In those, `+` is `[!é]`.
fn glob() -> impl Strategy<Value = (String, Vec<String>)> {
    let atom = prop::sample::select(vec!["a", "b", "é", "a/b", "/", "?", "*a", "b*", "+"]);
    let atom = atom.prop_map(|atom| (atom.replace('+', "[!é]"), vec![atom.to_owned()]));
    let joined = |parts: Vec<(String, Vec<String>)>| {
        parts.into_iter().fold((String::new(), vec![String::new()]), |(text, starts), (part, ends)| {
            let all = starts.iter().flat_map(|start| ends.iter().map(move |end| format!("{start}{end}")));
            (text + &part, all.collect())
        })
    };
    let part = atom.prop_recursive(2, 8, 3, move |part| {
        prop::collection::vec(prop::collection::vec(part, 0..3).prop_map(joined), 1..4).prop_map(|choices| {
            let (texts, expansions): (Vec<_>, Vec<_>) = choices.into_iter().unzip();
            (format!("{{{}}}", texts.join(",")), expansions.concat())
        })
    });
    prop::collection::vec(part, 1..4)
        .prop_map(joined)
        .prop_filter("`**` or a leading slash", |(text, _)| !text.contains("**") && !text.starts_with('/'))
}

fn backtracks(glob: &[char], name: &[char]) -> bool {
    match (glob, name) {
        ([], _) => matches!(name, [] | ['/', ..]),
        (['*', rest @ ..], _) => (0..=name.len()).any(|count| backtracks(rest, &name[count..])),
        (_, []) => false,
        ([element, glob @ ..], [next, name @ ..]) => {
            (element == next || *element == '?' || *element == '+' && *next != 'é') && backtracks(glob, name)
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn globs_match_as_their_expansions_do(
        globs in prop::collection::vec(glob(), 1..4),
        name in "[abé]{1,3}(/[abé]{1,2}){0,2}",
        floats: bool,
    ) {
        let characters: Vec<_> = name.chars().collect();
        let matches = |expansion: &String| {
            let glob: Vec<_> = str::from_utf8(&normalised(expansion.as_bytes())).unwrap().chars().collect();
            let may_float = floats && !expansion.starts_with('/');
            let mut starts = (0..characters.len()).filter(|&at| at == 0 || may_float && characters[at - 1] == '/');
            starts.any(|start| backtracks(&glob, &characters[start..]))
        };
        let unmatched: Vec<_> = (0..globs.len()).filter(|&number| !globs[number].1.iter().any(matches)).collect();
        let mut patterns = patterns(&globs.iter().map(|(text, _)| text).collect::<Vec<_>>(), floats);
        prop_assert_eq!(patterns.matches(name.as_bytes()), unmatched.len() < globs.len());
        prop_assert_eq!(patterns.unmatched().collect::<Vec<_>>(), unmatched);
    }
}
