#!/bin/bash
# Usage: contract.sh PROGRAM [PATTERN]
#
# Runs PROGRAM, which is called as gzip is, through every case in cases.txt (or those that hold PATTERN), and
# prints what a script could see: the status, the output, whether there was a message, and what became of the
# files. Two programs with the same contract print the same. SHOW_MESSAGES=1 adds the words of the messages.
#
# Sections marked "(1.12)" hold what gzip's versions disagree on, or may, and run only beside that version.
#
# It needs bash, GNU gzip, coreutils and findutils on the PATH, and compress, zip, tar and script.
set -u
PROGRAM=$(realpath --no-symlinks "$1") pattern=${2-} cases=$(dirname "$(realpath "$0")")/cases.txt
gnu=$(type -P gzip) top=$(mktemp -d)
trap 'chmod -R u+rwx "$top"; rm -rf "$top"' EXIT
export PROGRAM LC_ALL=C TZ=XYZ-3 SHELL=/bin/sh
unset GZIP POSIXLY_CORRECT
umask 022

# What the cases call.
g() { "$PROGRAM" "$@"; }
gnu() { "$gnu" "$@"; }
# poke FILE OFFSET BYTES overwrites bytes; a negative offset counts from the end.
poke() {
    local offset=$2
    ((offset < 0)) && ((offset += $(stat -c %s "$1")))
    printf "$3" | dd of="$1" bs=1 seek="$offset" conv=notrunc status=none
}
# named NAME prints a gzip file whose header holds NAME.
named() { printf '\37\213\10\10\0\0\0\1\0\3%s\0' "$1"; echo named | gnu | tail -c +11; }
# on_terminal TYPED COMMAND runs COMMAND on a terminal, and not as a background job.
on_terminal() { printf "$1" | env --default-signal=INT script -qec "$2" /dev/null > /dev/null; }

mkdir "$top/start" && cd "$top/start" || exit
seq 1000 > a
echo 'the second file' > b
seq 50 > inner && touch -d @1100000000 inner && gnu inner && mv inner.gz x.gz
compress -c a > l.Z
touch -d @1000000000 a b && zip -qX z.zip a && gnu -c a > c.gz
chmod 640 a x.gz
touch -d @1200000000.5 c.gz x.gz l.Z z.zip

# Compressed bytes differ between programs: their header and their contents do not.
describe() {
    if [[ $(od -An -N3 -tx1 "$1") == ' 1f 8b 08' ]]; then
        local header
        header=$(od -An -N10 -tx1 "$1")
        [[ $header == ' 1f 8b 08 08'* ]] && header+=" $(tail -c +11 "$1" | head -zn1 | tr -d '\0' | cat -v)"
        echo "gzip$header holding $({ gnu -dc < "$1" || echo damaged; } 2> /dev/null | cksum)"
    elif (($(stat -c %s "$1") < 1000)); then
        cat -v "$1" | tr '\n' '|'
        echo
    else
        cksum < "$1"
    fi
}

# A line for each file: kind, mode, owner, links, time and name. The size after them only shows a change.
inventory() {
    find . -mindepth 1 -printf '%y %m %U:%G %n %T@ %P\t%s\n' |
        awk -v start="$start" '$5 >= start - 2 && $5 < start + 86400 { sub($5, "now") } 1' | sort -k6
}

start=$(date +%s) version=$(gnu --version | head -n 1) section=
before=$(inventory)
while IFS= read -r case; do
    [[ $case == '#'* ]] && section=$case
    [[ $section == *'(1.12)' && $version != 'gzip 1.12' ]] && continue
    [[ -z $case || $case == '#'* || $case != *"$pattern"* ]] && continue
    cp -a "$top/start" "$top/work" && cd "$top/work" || exit
    (eval "$case") < /dev/null > "$top/out" 2> "$top/err"
    status=$?
    echo "\$ $case"
    echo "  status $status, $([[ -s $top/err ]] && echo 'a message' || echo 'no message')"
    [[ -n ${SHOW_MESSAGES-} ]] && cat -v "$top/err" | sed 's/^/  ! /'
    [[ -s $top/out ]] && echo "  output: $(describe "$top/out")"
    after=$(inventory)
    if [[ $after != "$before" ]]; then
        for name in a b c.gz x.gz l.Z z.zip; do [[ -e $name ]] || echo "  gone: $name"; done
        grep -avxF "$before" <<< "$after" | while IFS=$'\t' read -r line _; do
            name=${line#* * * * * }
            echo "  left: $line$([[ $line == f* && -r $name ]] && echo ": $(describe "./$name")")"
        done
    fi
    cd "$top" && { rm -rf work 2> /dev/null || { chmod -R u+rwx work && rm -rf work; }; }
done < "$cases"
