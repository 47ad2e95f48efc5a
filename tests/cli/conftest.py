import json

import pytest

from wilks._cli import main


@pytest.fixture
def run(tmp_path, capsys):
    def call(command, content, *flags):
        path = tmp_path / "data [1].txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            status = main([command, str(path), *map(str, flags)])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def rows(run):
    def call(*arguments):
        status, out, err = run(*arguments, "--format", "json")
        assert status == 0, err
        return json.loads(out)

    return call
