from hypothesis import given
from hypothesis import strategies as st

from sigsim.saving.atomic import write_text
from sigsim.saving.destination import Destination

NAMES = st.sampled_from(["a.csv", "b.html", "figures/c.png"])
STEPS = st.tuples(st.sampled_from(["user", "run", "solve"]), st.sets(NAMES, min_size=1), st.booleans())


@given(st.lists(STEPS, max_size=8))
def test_no_command_loses_what_another_wrote(tmp_path_factory, steps):
    folder = tmp_path_factory.mktemp("out")

    def contents():
        return {path.read_text() for path in folder.rglob("*.*") if not path.name.startswith(".")}

    (folder / "figures").mkdir()
    for number, (by, names, keep_earlier) in enumerate(steps):
        others = {text for text in contents() if not text.startswith(by)}
        if by == "user":
            for name in names:
                (folder / name).write_text(f"{by} {number} {name}")
            continue
        with Destination(folder, by).writing(keep_earlier=keep_earlier):
            for name in names:
                write_text(folder / name, f"{by} {number} {name}")
        assert others <= contents()
        assert all((folder / name).read_text() == f"{by} {number} {name}" for name in names)
