"""The `paradigm` command in this process, on a protocol that is written in a test."""

import io
import re
import shlex
from contextlib import chdir, redirect_stderr, redirect_stdout
from textwrap import dedent
from typing import NamedTuple

from paradigm.cli.app import app
from paradigm.problems.errors import BadInput
from tests.bench.command import read_tsv
from tests.bench.protocols import HEAD


class Said(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def warnings(self):
        """The line and the kind of each."""
        found = re.findall(r"^(?:.*?:(\d+)|paradigm): warning: .* \[(\w+)\]$", self.out, re.M)
        return [(int(line or 0), kind) for line, kind in found]

    @property
    def rows(self):
        assert self.status == 0, self.err
        return read_tsv(self.out)


class Author:
    """Works in one folder, on `study.yaml`."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, body, name="study.yaml"):
        """`body` is the protocol from its third line on."""
        (self.folder / name).write_text(HEAD + dedent(body).lstrip("\n"), "utf-8")

    def types(self, *arguments):
        out, err, status = io.StringIO(), io.StringIO(), 0
        with chdir(self.folder), redirect_stdout(out), redirect_stderr(err):
            try:
                app(list(map(str, arguments)), prog_name="paradigm")
            except SystemExit as end:
                status = end.code or 0
            except BadInput as error:
                print(error, file=err)
                status = 2
        return Said(status, out.getvalue(), err.getvalue())

    def check(self, body, *options):
        self.write(body)
        return self.types("check", "study.yaml", *options)

    def plan(self, body, *options):
        self.write(body)
        return self.types("plan", "study.yaml", *options)

    def follows(self, message):
        """Types the command that a message offers."""
        return self.types(*shlex.split(re.search(r"To see it: paradigm (.*)", message)[1]))
