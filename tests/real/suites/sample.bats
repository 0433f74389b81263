# Some of these fail on purpose: bats builds its reports from the DEBUG and ERR traps and the call stack.
bats_require_minimum_version 1.5.0

setup_file() { export SHARED=ready; }
setup() { cd "$BATS_TEST_TMPDIR"; }
teardown() { rm -f list; }

must_be_even() { (($1 % 2 == 0)); }

@test "a pipeline's output is split into lines" {
    printf '%s\n' pear apple fig > list
    run sort list
    [ "$status" -eq 0 ]
    [ "${lines[0]}" = apple ]
    [ "${#lines[@]}" -eq 3 ]
}

@test "standard error can be kept apart" {
    run -3 --separate-stderr bash -c 'echo out; echo err >&2; exit 3'
    [[ $output == out && $stderr == err && $SHARED == ready ]]
}

@test "a skipped test" {
    skip "not today"
}

@test "a failure in a helper is traced to its caller" {
    echo "this is shown"
    must_be_even 3
}

@test "a failed comparison shows its line" {
    echo "# a note for the report" >&3
    [ "$(echo one | tr a-z A-Z)" = one ]
}
