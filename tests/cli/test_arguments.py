import json
import os
import pathlib
import re
import shlex

import pytest

from harness import SYSTEM, USAGE, report, run

COMMANDS = ["choose", "codes", "show", "layout", "encode", "recode", "decode", "repair", "verify"]


def test_version_is_one_line():
    assert re.fullmatch(rb"blrc \d+\.\d+\.\d+\n", run("--version").stdout)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    assert f"\n  blrc {command} " in run(command, "--help").stdout.decode()
    assert f"\n  blrc {command} " in run("--help").stdout.decode()


@pytest.mark.parametrize("command", ["choose", "codes", "show", "layout"])
def test_examples_in_help_print_something(command):
    examples = re.findall(r"^  blrc (.*)", run(command, "--help").stdout.decode(), re.MULTILINE)
    assert examples
    for example in examples:
        assert run(*shlex.split(example)).stdout


def test_the_man_page_has_the_help_of_every_command():
    page = pathlib.Path(os.environ["BLRC_COMMAND"]).with_name("blrc.1").read_text()
    listed = re.split("(?i)subcommands:", run("--help").stdout.decode())[1].split("Examples:")[0]
    assert re.findall(r"^  (\w+)", listed, re.MULTILINE) == [*COMMANDS, "help"]
    for command in COMMANDS:
        assert run(command, "--help").stdout.decode() in re.sub(r"\\&?", "", page)


@pytest.mark.parametrize("line, cause", [
    ("", "no command"),
    ("frobnicate", "frobnicate"),
    ("verify", "DIR"),
    ("verify ''", "empty"),
    ("decode a", "required"),
    ("encode - a a", "twice"),
    ("encode - a ./a/", "twice"),
    ("encode 4+4 - 1 2 3 4 5 6 7 8 9", "too few fragments"),
    ("layout 10+10", "--zones"),
    ("layout --zones 3", "K+M"),
    ("layout 10+10 --zones 0", "'0'"),
    ("layout 10+10 --zones 8,,4", "'8,,4'"),
    ("layout 10+10 --zones 8,8,3", "room for 19 of the 20"),
    ("show", "-k and -m"),
    ("show -k 10", "-m"),
    ("show -k 0 -m 4", "'0'"),
    ("show -k=-3 -m 4", "-3"),
    ("show -k 0x10 -m 4", "'0x10'"),
    ("show -k 1.5 -m 4", "'1.5'"),
    ("show -k 4294967306 -m 10", "'4294967306'"),
    ("show -k 10 -m 10 -r 3", "--construction"),
    ("show --construction bch_columns -r 3", "requires"),
    ("show --construction nonesuch -r 3 -l 4 -d 6", "nonesuch"),
    ("show --construction bch_columns -r 3 -l 4096 -d 16384", "from 0 to 256"),
    ("show --construction bch_columns -r 4 -l 4096 -d 6", "limit of 16384"),
    ("show 16385+1", "from 1 to 16384"),
    ("choose --disk-size 2000000TB", "to 1000000TB"),
    ("choose --repair-delay 1000001", "up to a million"),
    ("codes --max-overhead nan", "'nan'"),
    ("codes --max-overhead 1,500", "'1,500'"),
    ("codes --max-overhead 2y", "'2y'"),
    ("show 10+", "'10+'"),
    ("choose --like 10", "'10'"),
    ("choose --failure-rate 2", "'2'"),
    ("choose --failure-rate 0%", "'0%'"),
    ("choose --disk-size 20", "'20'"),
    ("choose --repair-bandwidth 500", "'500'"),
    ("choose --repair-delay 3w", "'3w'"),
    ("show 10+10 -k 7 -m 9", "either"),
    ("encode -", "DIR"),
    ("help frobnicate", "frobnicate"),
    ("encode - -", "./-"),
    ("decode - out", "./-"),
    ("verify -", "./-"),
    ("repair -", "./-"),
    ("recode 4+4 -", "./-"),
    ("encode --segment-size 4.096 - a", "'4.096'"),
    ("encode --segment-size 1,024K - a", "'1,024K'"),
    ("encode --segment-size 2Mbit - a", "'2Mbit'"),
    ("codes --max-overhead 0.5", "'0.5'"),
    ("encode --segment-size 0 - a", "'0'"),
    ("encode --segment-size=-1 - a", "'-1'"),
    ("encode --segment-size 1G - a", "'1G'"),
    ("encode --segment-size 4096M - a", "at most"),
    ("encode -k 10 -m 2 - a", "too few parities"),
    ("encode -k 10 -m 10 -d 9 - a", "no code for k=10 m=10 d=9"),
    ("encode -k 300 -m 100 -d 6 -l 50 - a", "limit of 256"),
])
def test_bad_arguments_name_the_cause_and_write_nothing(line, cause):
    result = run(*shlex.split(line), status=USAGE, input=b"")
    assert cause in result.stderr
    assert not result.stdout and not os.listdir()


def test_leading_zero_is_not_octal():
    assert report("show", "-k", "010", "-m", "010")["k"] == 10


@pytest.mark.parametrize("text, size", [
    ("0100", 100), ("64k", 65536), ("1MiB", 1048576), ("2MB", 2_000_000), ("256kB", 256_000),
    ("3 MiB", 3 << 20), ("2.5M", 5 << 19), ("2,5 m", 5 << 19), ("512 B", 512)])
def test_segment_size_takes_units(text, size):
    assert report("encode", "--segment-size", text, "-", "a", input=b"")["segment_size"] == size


def test_segment_size_that_only_rounding_puts_over_the_limit_is_lowered_to_it():
    answer = report("encode", "--segment-size", "4 MiB", "-", "a", input=b"")
    assert answer["segment_size"] == 256 * 10 * (32768 // 20)


@pytest.mark.parametrize("typed, plain", [("2x", 2), ("1,8", 1.8), ("1.5 X", 1.5)])
def test_overhead_may_have_a_sign_or_a_comma(typed, plain):
    assert report("codes", "--max-overhead", typed) == report("codes", "--max-overhead", plain)


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_is_a_command_too(command):
    assert run("help", *command.split()).stdout == run(*command.split(), "--help").stdout


@pytest.mark.parametrize("command", ["codes", "show"])
def test_code_may_be_written_with_a_plus(command):
    assert report(command, "7+9") == report(command, "-k", 7, "-m", 9)


def test_encode_takes_a_code_before_its_file():
    answer = report("encode", "10+10", "-l", 4, "-", "a", input=b"")
    assert (answer["k"], answer["m"], answer["r"]) == (10, 10, 4)


def test_file_named_like_a_code_is_still_a_file():
    pathlib.Path("7+9").write_bytes(b"data")
    assert report("encode", "7+9", "a")["k"] == 10
    assert run("decode", "a", "-").stdout == b"data"


def test_folder_named_dash_opens_by_its_path():
    run("encode", "-", "./-", input=b"data")
    assert run("decode", "./-", "-").stdout == b"data"


def test_folder_as_input_gets_a_hint():
    assert "tar c" in run("encode", ".", "a", status=SYSTEM).stderr


def test_shape_without_a_code_names_the_nearest():
    result = run("codes", "-k", 10, "-m", 2)
    assert not result.stdout and "k=10 m=3" in result.stderr


def test_json_may_come_before_the_command():
    assert json.loads(run("--json", "show", "-k", 4, "-m", 4).stdout)["n"] == 8


def test_json_cannot_share_standard_output_with_the_object(archive):
    for output in "-", "/dev/stdout":
        assert not run("decode", "--json", archive.path, output, status=USAGE).stdout


@pytest.mark.parametrize("line", ["encode nothing a", "encode . a", "encode /dev/null no/such/a",
                                  "decode nothing out", "verify nothing", "repair nothing",
                                  "recode 4+4 nothing", "verify /dev/null"])
def test_unusable_path_is_a_system_error(line):
    assert "cannot" in run(*line.split(), status=SYSTEM).stderr
    assert not os.listdir()
