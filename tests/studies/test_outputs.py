"""Outputs are written whole or not at all, and never over what is not ours."""

import errno
import json
import os
import resource
from itertools import count
from pathlib import Path

import pytest

import yawline as yl
from support.loops import integrator, proportional
from yawline.base.cache import cache_root
from yawline.base.folders import write_folder
from yawline.base.formats import stamp
from yawline.base.outputs import save_bytes, write_together
from yawline.cli.main import app
from yawline.studies.batches.journal import Journal
from yawline.studies.report.junit import Case, junit_xml

OLD = {"a.txt": "old", "deep/er/b.txt": "old", "stale/c.txt": "old"}
NEW = {"a.txt": "new", "deep/er/b.txt": b"new", "fresh/d.txt": lambda file: file.write("new")}
TROUBLES = [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")]
WRITERS = [
    "build lqr_moment",
    "run lqr_moment",
    "verify lqr_moment",
    "verify lqr_moment --maneuver iso3888_2",
    "compare lqr_moment mpc_moment",
    "sweep lqr_moment --vary friction=0.5,1",
    "tune lqr_moment",
    "replay lqr_moment log.csv",
    "region",
    "portrait",
]


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def write(folder, files, kind="run"):
    return write_folder(folder, stamp(kind), files)


def survives_trouble_at_each_step(folder, act, trouble):
    """Break off right after each change to the disk in turn. Returns how many there are."""
    before = contents(folder)
    for chosen in count():
        steps = count()

        def failing(real, steps=steps, chosen=chosen):
            def step(*arguments, **options):
                done = real(*arguments, **options)
                if next(steps) == chosen:
                    raise trouble
                return done

            return step

        try:
            with pytest.MonkeyPatch.context() as patch:
                for name in ("rename", "write_bytes", "mkdir"):
                    patch.setattr(Path, name, failing(getattr(Path, name)))
                act()
        except (KeyboardInterrupt, yl.InputError):
            assert contents(folder) == before, chosen
        else:
            return chosen
    raise AssertionError


@pytest.mark.parametrize("trouble", TROUBLES, ids=["Ctrl-C", "full disk"])
@pytest.mark.parametrize("earlier", [False, True])
def test_a_folder_is_written_whole_or_not_at_all(tmp_path, trouble, earlier):
    out = tmp_path / "a/b"
    if earlier:
        write(out, OLD)
    assert survives_trouble_at_each_step(tmp_path, lambda: write(out, NEW), trouble) > 8
    found = contents(out)
    assert found.pop("result.json")
    assert found == dict.fromkeys(NEW, b"new") | dict.fromkeys(("deep", "deep/er", "fresh"), False)


@pytest.mark.parametrize("trouble", TROUBLES, ids=["Ctrl-C", "full disk"])
def test_several_files_are_written_all_or_none(tmp_path, trouble):
    (tmp_path / "a").write_bytes(b"old")
    files = {tmp_path / "a": b"new", tmp_path / "b/c": b"new"}
    assert survives_trouble_at_each_step(tmp_path, lambda: write_together(files), trouble) > 4
    assert contents(tmp_path) == {"a": b"new", "b": False, "b/c": b"new"}


@pytest.mark.parametrize("room", [20, 300], ids=["in the header", "in a result"])
def test_a_journal_that_meets_a_full_disk_says_so_and_resumes(tmp_path, room):
    def write_until_full():
        with Journal(tmp_path, "sweep", {}) as journal:
            for run in count():
                journal.append([{"run": run}])
                saved.append({"run": run})

    saved, limits = [], resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))  # Python ignores SIGXFSZ.
    try:
        with pytest.raises(yl.InputError, match=r"cannot write to .*journal"):
            write_until_full()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    with Journal(tmp_path, "sweep", {}) as journal:
        assert [record for _, record in journal.records()] == saved
    assert bool(saved) == (room == 300)


def test_a_file_that_the_user_changed_is_neither_replaced_nor_removed(tmp_path):
    write(tmp_path, OLD)
    (tmp_path / "stale/c.txt").write_text("mine")
    (tmp_path / "deep/notes.txt").write_text("mine")
    write(tmp_path, NEW)
    assert [(tmp_path / n).read_text() for n in ("stale/c.txt", "deep/notes.txt")] == ["mine"] * 2

    (tmp_path / "a.txt").write_text("NEW")
    before = contents(tmp_path)
    with pytest.raises(yl.InputError, match=r"a\.txt was changed after Yawline wrote it"):
        write(tmp_path, OLD)
    assert contents(tmp_path) == before


def test_an_index_may_be_laid_out_anew_but_a_note_in_it_is_kept(tmp_path):
    index = write(tmp_path, OLD)
    (tmp_path / "result.json").write_text(json.dumps(index, sort_keys=True), "utf-8-sig")
    index = write(tmp_path, NEW)
    (tmp_path / "result.json").write_text(json.dumps(index | {"note": "the good run"}))
    with pytest.raises(yl.InputError, match=r"result\.json was changed"):
        write(tmp_path, NEW)


def test_one_command_does_not_delete_the_results_of_another(tmp_path):
    write(tmp_path, {"params.toml": "gain = 3"}, "tune")
    before = contents(tmp_path)
    with pytest.raises(yl.InputError, match="holds the results of tune, not of run"):
        yl.run(proportional(), integrator(), out=tmp_path)
    assert contents(tmp_path) == before


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("YAWLINE_CACHE", str(cache_root()))
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert yl.run(proportional(), integrator(), out="~/one").folder == tmp_path / "one"
    assert not Path("~").exists()


@pytest.fixture
def no_work(tmp_path, monkeypatch):
    """An empty working folder, in which a command that gets as far as its work fails the test."""
    monkeypatch.chdir(tmp_path)
    for work in (
        "studies.run.loops.connect",
        "studies.delivery.builds.generate",
        "studies.replay.replays.read_log",
    ):
        monkeypatch.setattr(f"yawline.{work}", lambda *_, **__: pytest.fail("the work began"))


@pytest.mark.parametrize("line", WRITERS)
def test_a_destination_that_cannot_be_written_is_refused_before_the_work(
    no_work, tmp_path, monkeypatch, line
):
    Path("mine").write_text("mine")
    Path("link").symlink_to("nowhere")
    Path("locked").mkdir()
    before = contents(tmp_path)
    # Permissions do not stop root, who often runs the tests.
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "locked")
    for out, words in {
        "mine": "mine is a file, not a folder",
        "mine/below": "mine is a file, not a folder",
        "link": "link is a broken link",
        "locked/below": "locked: it is read-only",
        "n" * 300: "name too long",
    }.items():
        with pytest.raises(yl.InputError, match=words):
            app([*line.split(), "--out", out], standalone_mode=False)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("line", ["verify", "compare", "sweep"])
def test_junit_over_a_users_file_is_refused_before_the_work(no_work, line):
    Path("tests.xml").write_text("<testsuites/>")
    with pytest.raises(yl.InputError, match=r"tests\.xml is there already"):
        app([line, "lqr_moment", "--junit", "tests.xml"], standalone_mode=False)
    assert Path("tests.xml").read_text() == "<testsuites/>"


def test_junit_replaces_an_empty_file_and_its_own_until_that_is_edited(tmp_path):
    (path := tmp_path / "report").touch()
    for passed in (True, False):
        save_bytes(path, junit_xml("suite", [Case("case", passed, "why")]).encode())
    path.write_text(path.read_text().replace('failures="1"', 'failures="0"'))
    with pytest.raises(yl.InputError, match="did not write it as it is now"):
        save_bytes(path, b"other")
