"""No command overwrites or removes what a student has saved."""

import pytest
from book.clean import clean
from book.handout import write_handouts
from book.strip import read, source, strip, tags, write
from independent import NOTEBOOKS

ONE, TWO = NOTEBOOKS[:2]


def answer(path):
    notebook = read(path)
    stub = next(cell for cell in notebook["cells"] if "answer" in tags(cell))
    stub |= {"source": "mine = 1.55", "execution_count": 7}
    write(notebook, path)
    return path.read_bytes()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("DEEPDEAL_REPOSITORY", raising=False)
    assert write_handouts([ONE, TWO], tmp_path / "_build/handout") == []
    return tmp_path / "_build/handout"


def test_new_handouts_replace_only_those_that_nobody_has_changed(folder, monkeypatch):
    answered, old = answer(folder / ONE.name), (folder / TWO.name).read_bytes()
    monkeypatch.setenv("DEEPDEAL_REPOSITORY", "https://github.com/a/b")  # which changes each
    for _ in range(2):
        assert write_handouts([ONE, TWO], folder) == [ONE.name]
    assert (folder / ONE.name).read_bytes() == answered
    assert (folder / TWO.name).read_bytes() != old
    (folder / ONE.name).rename(folder / "mine.ipynb")
    assert write_handouts([ONE, TWO], folder) == []


@pytest.mark.parametrize("record", [None, "{cut sh"])
def test_answers_are_kept_in_a_folder_with_no_record(folder, record):
    """As release 1.2 wrote it."""
    answered = answer(folder / ONE.name)
    (folder / ".written.json").unlink()
    if record:
        (folder / ".written.json").write_text(record, "utf-8")
    assert write_handouts([ONE, TWO], folder) == [ONE.name]
    assert clean(folder.parent) == [folder / ONE.name]
    assert (folder / ONE.name).read_bytes() == answered


def test_clean_keeps_answers_and_a_students_own_files(folder):
    build = folder.parent
    own = [build / "Untitled.ipynb", build / "work/notes.md", folder / "plot.png"]
    for path in *own, build / "html/index.html", build / "start.md":
        path.parent.mkdir(exist_ok=True)
        path.touch()
    answer(folder / ONE.name)
    assert clean(build) == sorted([*own, folder / ONE.name])


def test_clean_leaves_nothing_if_nobody_saved_anything(folder):
    assert clean(folder.parent) == [] and not folder.parent.exists()
    assert clean(folder.parent) == []


def test_strip_keeps_a_chapters_answers_and_leaves_a_students_copy_alone(tmp_path):
    (tmp_path / "_toc.yml").write_text(f"- file: notebooks/{ONE.stem}\n", "utf-8")
    (folder := tmp_path / "notebooks").mkdir()
    chapter, copy = folder / ONE.name, folder / f"{ONE.stem}-Copy1.ipynb"
    for path in chapter, copy:
        path.write_bytes(ONE.read_bytes())
        saved = answer(path)
    strip(folder)
    assert copy.read_bytes() == saved != chapter.read_bytes()
    assert "mine = 1.55" in map(source, read(chapter)["cells"])
