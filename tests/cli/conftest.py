import json

import pytest

from wilks._cli import main


@pytest.fixture
def command(capsys):
    def call(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def run(tmp_path, command):
    def call(question, content, *flags):
        path = tmp_path / "data [1].txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return command(question, path, *flags)

    return call


@pytest.fixture
def rows(run):
    def call(*arguments):
        status, out, err = run(*arguments, "--format", "json")
        assert status == 0, err
        return json.loads(out)

    return call
