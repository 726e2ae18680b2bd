"""The docs' examples compile, run, and print what the docs say."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import stage
from pages import PAGES, ROOT, blocks

BUILD = Path(os.environ["BLRC_BUILD_DIR"])
CALLS_BLRC = re.compile(r"(^\$?|\|) *blrc ", re.MULTILINE)

# What an example that is no whole program may take for granted.
AROUND_AN_EXCERPT = """
#include <blrc/blrc.h>
#include <blrc/erasurecode.h>
#include <stdio.h>

void acknowledge(void);

void excerpt(blrc_code* code, blrc_plan* plan, size_t size, int index, int lost, int count,
             int* indexes, const int* available, const int* stored, const int* costs,
             const uint8_t* before, const uint8_t* after, const uint8_t* const* data,
             const uint8_t* const* sources, uint8_t* const* parity, uint8_t* const* outputs,
             uint8_t* const* fragments, const uint8_t* difference, uint32_t* crcs) {
  {
%s
  }
}
"""


def examples(language):
    return [pytest.param(block, id=f"{page.name}-{number}")
            for page in PAGES for number, block in enumerate(blocks(page, language), 1)]


def transcripts(page):
    return [block for block in blocks(page, "console") if CALLS_BLRC.search(block)]


def pattern(shown):
    return "".join(r"(.*\n)*" if line == "...\n" else re.escape(line)
                   for line in shown.splitlines(keepends=True))


@pytest.mark.parametrize("source", examples("c"))
def test_c_compiles_and_a_whole_program_runs(source, tmp_path):
    command = [*shlex.split(os.environ["BLRC_CC"]), "-std=c11", "-Wall", "-Werror",
               f"-I{ROOT}/include", "example.c"]
    if "int main(" not in source:
        (tmp_path / "example.c").write_text(AROUND_AN_EXCERPT % source)
        subprocess.run([*command, "-c"], cwd=tmp_path, check=True)
        return
    backend = Path(os.environ["BLRC_BACKEND"])
    (tmp_path / "example.c").write_text(source)
    subprocess.run([*command, backend, "-lerasurecode", f"-Wl,-rpath,{backend.parent}"],
                   cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], check=True)


@pytest.mark.parametrize("source", examples("python"))
def test_python_runs(source, tmp_path):
    _, environment = stage.install(BUILD, tmp_path)
    subprocess.run([sys.executable, "-B", "-c", source], env=environment, check=True)


@pytest.mark.parametrize("page", [page for page in PAGES if transcripts(page)],
                         ids=lambda page: page.name)
def test_the_command_prints_what_the_page_shows(page, tmp_path):
    """A page is one history, in one folder."""
    environment = {**os.environ, "PATH": f"{BUILD}/src/cli:{os.environ['PATH']}"}
    _, *steps = re.split(r"^\$ ", "".join(transcripts(page)), flags=re.MULTILINE)
    for step in steps:
        command, _, shown = step.partition("\n")
        result = subprocess.run(["bash", "-c", command], cwd=tmp_path, env=environment, text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert re.fullmatch(pattern(shown), result.stdout), f"$ {command}\n{result.stdout}"
        # 1 is verify's answer to damage.
        assert result.returncode == (1 if "nothing is lost: run" in shown else 0), command


@pytest.mark.parametrize("script", examples("sh"))
def test_shell_parses_and_leaves_the_command_to_blocks_that_run(script):
    subprocess.run(["bash", "-n"], input=script, text=True, check=True)
    assert not CALLS_BLRC.search(script)


def test_the_readme_advises_what_choose_does():
    rows = re.findall(r"^\| (\d+\+\d+) \| (\d+\+\d+, d=\d+) \|", (ROOT / "README.md").read_text(),
                      flags=re.MULTILINE)
    assert len(rows) >= 6
    for today, advised in rows:
        first, *_ = json.loads(subprocess.check_output(
            [BUILD / "src/cli/blrc", "choose", "--like", today, "--json"]))
        assert advised == "{k}+{m}, d={d}".format(**first)
