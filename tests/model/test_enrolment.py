import json

import pytest

from model.enrolment import Enrolment
from model.errors import InputError

GOOD = {"version": 1, "logger": "north", "broker": "mqtts://u@h?password_file=password"}


def test_a_folder_works_wherever_it_is_copied_and_warns_if_all_can_read_it(tmp_path, caplog):
    (tmp_path / "logger.json").write_text(json.dumps(GOOD), "utf-8-sig")
    (tmp_path / "password").write_text("word")
    (tmp_path / "password").chmod(0o644)
    tmp_path.chmod(0o700)
    assert Enrolment.load(tmp_path).broker.password == "word"
    assert not caplog.text
    tmp_path.chmod(0o755)
    assert Enrolment.load(tmp_path / "logger.json").logger_id == "north"
    assert "chmod 600" in caplog.text


@pytest.mark.parametrize(
    ("description", "cause"),
    [
        (None, "jointlife enrol"),
        ([], "JSON object"),
        (GOOD | {"logger": 7}, "JSON object"),
        (GOOD | {"version": 2}, "version 1 only"),
        (GOOD | {"broker": "h"}, "logger.json: broker must look like"),
        (GOOD, "password: cannot read"),
    ],
)
def test_a_faulty_folder_is_refused_with_the_cause(tmp_path, description, cause):
    if description is not None:
        (tmp_path / "logger.json").write_text(json.dumps(description))
    with pytest.raises(InputError, match=cause):
        Enrolment.load(tmp_path)
