"""What script/replay-inputs and script/evaluate-inputs run."""

from datetime import UTC, datetime
import gzip

import pytest

from script.weak_inputs import evaluate, replay
from script.weak_inputs.series import SeriesError, read_series

from .roof import alike

PLAIN = "time,a,b\n2024-06-01T12:00:00+02:00,1.5,\n2024-06-01T10:05:00Z,2,3\n"
ROW = "time,a,b\n2024-06-01T12:00:00+02:00,"


def series(path, roof, *stretches):
    lines = ["time,a,b"]
    for days, left in stretches:
        roof.left["b"] = left
        for _, now, levels in roof.polls(days):
            time = datetime.fromtimestamp(now, UTC).isoformat()
            lines.append(f"{time},{300 * levels['a']:.0f},{300 * levels['b']:.0f}")
    path.write_text("\n".join(lines))
    return path


def test_replay_prints_each_change_and_nothing_else(tmp_path, capsys):
    stretches = (14, 1), (1, lambda hour: hour < 10), (1, lambda hour: hour >= 10)
    replay.main([str(series(tmp_path / "roof.csv", alike(2), *stretches))])
    assert capsys.readouterr() == (
        "2026-06-15T11:30:00+00:00,b,on\n2026-06-16T11:30:00+00:00,b,off\n",
        "",
    )


def test_replay_names_a_file_that_is_not_there(tmp_path):
    with pytest.raises(SystemExit, match=r"absent\.csv: No such file"):
        replay.main([str(tmp_path / "absent.csv")])


def test_the_score_counts_alarms_after_learning_and_each_trial(tmp_path):
    path = series(tmp_path / "roof.csv", alike(2), (29, 1), (1, 0))
    score = evaluate.score(read_series(path))
    assert (score.false_alarms, score.input_days) == (1, 2 * 16)
    assert score.hours["Open"] == [1.5]


@pytest.mark.parametrize(
    "data",
    [
        gzip.compress(PLAIN.encode()),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace("1.5", "1,5").encode(),
        ("My roof\n\n" + PLAIN.replace("1.5,", '"1.5", NaN') + ",,\n").encode(),
        "\n".join(PLAIN.split()[index] for index in (0, 2, 1)).encode(),
    ],
    ids=["gzip", "windows", "utf-16", "semicolons", "title", "newest first"],
)
def test_files_are_read_as_people_save_them(tmp_path, data):
    (path := tmp_path / "roof.csv").write_bytes(data)
    assert [reading[1:] for reading in read_series(path)] == [
        (1717236000, {"a": 1.5}),
        (1717236300, {"a": 2, "b": 3}),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header"),
        ("time,a,b\n", "no rows"),
        ("time,a\n", "line 1: needs 2 to 256 inputs"),
        (ROW.replace(",", ";") + "995;1.005", "line 2: the point in '1.005' may"),
        ("time,a,a\n", "name of its own"),
        ("time,a,b\n2024-06-01 12:00,1,2", "line 2: .* not a time with its offset"),
        (ROW + "1", "line 2: 1 values for 2 inputs"),
        (ROW + "1,2,3", "3 values for 2 inputs"),
        (ROW + "1,2 kW", "'2 kW' is not a power"),
        (ROW + "1,1e999", "not a power"),
        ("time,Süd,b", "not UTF-8"),
        ("\x1f\x8b\x08", "ended before"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(tmp_path, text, message):
    (path := tmp_path / "roof.csv").write_bytes(text.encode("latin-1"))
    with pytest.raises(SeriesError, match=message):
        read_series(path)
