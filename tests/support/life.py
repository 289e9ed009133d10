"""Lives a folder's life against a model, and asserts the five invariants after every step.

LIFE_STEPS and LIFE_SEED make a longer or another run.
"""

import os
import re
import shutil
import tempfile
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from pathlib import Path
from random import Random

from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from folders import advice_in
from helpers import flipped
from in_process import run, run_with_fault

SECOND, HOUR = 10**9, 3600 * 10**9
REAL_TIMES = 1_750_000_000 * SECOND  # the model's clock stays before this
STEPS_EACH = 50
BYSTANDERS = {"notes.ham": b"a user's own file", ".git/refs/main": b"0123"}
OURS = re.compile(r"\.ham(\.undo\d*|\.journal)?$|^\.hamming-fast-.*\.tmp$")

KEPT_MTIMES = {
    "exact": lambda ns: ns,
    "cut to seconds": lambda ns: ns // SECOND * SECOND,
    "through a float": lambda ns: int(ns / 1e9 * 1e9),
    "exFAT": lambda ns: ns // 10**7 * 10**7,
    "FAT, rounded down": lambda ns: ns // (2 * SECOND) * 2 * SECOND,
    "FAT, rounded up": lambda ns: -(-ns // (2 * SECOND)) * 2 * SECOND,
    "summer time": lambda ns: ns + HOUR,
    "winter time": lambda ns: ns - HOUR,
    "zip to Nepal": lambda ns: -(-ns // (2 * SECOND)) * 2 * SECOND + 23 * HOUR // 4,
}
COMMANDS = [("protect",), ("repair",), ("repair", "--force")]
COMMANDS += [("repair", "--undo"), ("protect", "--prune")]
CONVERSIONS = [("protect", "--redundancy", percent) for percent in ("12.5", "50", "100")]
OTHER_DISK, OUTSIDE = "../disk", "../elsewhere/file"

any_file, any_seed = st.integers(0, 11), st.integers(0, 2**16)
any_fault = st.sampled_from(["crash", "error", "full disk"])
has_files = precondition(lambda self: self.files)


@dataclass
class File:
    mode: int
    protected: bytes | None = None  # the content that its parity is for
    edited: bool = False  # since then, with a new mtime
    unknowable: bool = False  # nobody could tell rot from an edit any more
    forced: bool = False  # a repair --force of that edit was cut short; any repair may finish it
    wear: int = 0  # under 3, it is sure to be mendable
    old_name: str | None = None  # where its parity still is
    before_repairs: list = field(default_factory=list)  # its content before each one


def read(name):
    return Path(name).read_bytes() if os.path.exists(name) else None


def is_right_by_another_orphan(verdict, file):
    """Two orphans may be for the same content, and the other's own rot is then reported."""
    other = re.search(r"moved from ([^;\s]+)", verdict.get("note", ""))
    is_right = verdict["status"] == "repairable" and not verdict["damaged_bytes"]
    return is_right and other and Path(other[1]).name != file.old_name


def all_paths():
    paths = (path for top in (".", OTHER_DISK) for path in Path(top).rglob("*"))
    return [path for path in paths if path.is_file() and not path.is_symlink()]


def everything():
    return {str(path): (path.read_bytes(), path.stat().st_mtime_ns) for path in all_paths()}


def ways_out(verdict):
    """The commands that a verdict advises. A status of repairable is advice in itself."""
    advised = advice_in(verdict.get("note", "") + verdict.get("error", ""))
    return advised or [["repair", verdict["path"]]] * (verdict["status"] == "repairable")


class Life(RuleBasedStateMachine):
    steps = 0

    def __init__(self):
        super().__init__()
        self.home = os.getcwd()
        self.root = tempfile.mkdtemp(dir="/dev/shm" if os.path.isdir("/dev/shm") else None)
        os.makedirs(f"{self.root}/world/folder")
        os.chdir(f"{self.root}/world/folder")
        os.makedirs(".git/refs")
        self.clock, self.numbers, self.files = 1_600_000_000 * SECOND, count(), {}
        self.shifts, self.ever_protected, self.links = 0, set(), {}
        os.mkdir(os.path.dirname(OUTSIDE))
        self.write(OUTSIDE, b"only links lead here", self.tick())
        for name, content in BYSTANDERS.items():
            self.write(name, content, self.tick())

    def teardown(self):
        os.chdir(self.home)
        shutil.rmtree(self.root)

    def tick(self):
        self.clock += 7 * SECOND + 123_456_789
        return self.clock

    def pick(self, number):
        name = sorted(self.files)[number % len(self.files)]
        return name, self.files[name], read(name)

    def write(self, name, content, mtime_ns=None):
        mtime_ns = mtime_ns or os.stat(name).st_mtime_ns
        Path(name).write_bytes(content)
        os.utime(name, ns=(mtime_ns, mtime_ns))

    @contextmanager
    def what_if(self):
        """On a copy of the model and of the disks, which has their very paths."""
        here, files = os.getcwd(), self.files
        world, aside = os.path.dirname(here), f"{self.root}/{next(self.numbers)}"
        os.rename(world, aside)
        shutil.copytree(aside, world, symlinks=True)
        os.chdir(here)
        self.files = deepcopy(files)
        try:
            yield
        finally:
            shutil.rmtree(world)
            os.rename(aside, world)
            os.chdir(here)
            self.files = files

    # What differs in an archive

    def is_ours(self, name):
        return OURS.search(name)

    def parity_of(self, name, file):
        return f"{file.old_name or name}.ham"

    def has_parity(self, name):
        return os.path.exists(f"{name}.ham")

    def has_new_parity(self, name, before, after):
        return after.get(f"{name}.ham") != before.get(f"{name}.ham")

    def after_protect_by_force(self, name):
        pass

    def is_sure_to_mend(self, file):
        return file.wear < (2 if file.old_name else 3)

    # What people and disks do

    @initialize(seed=any_seed)
    def begin(self, seed):
        self.create(seed)
        self.create(seed + 1)
        self.command(("protect",))

    @rule(days=st.integers(1, 4), seed=any_seed)
    def add_files_over_some_days(self, days, seed):
        """They are covered like the others: here against a hole, and in an archive against loss."""
        with self.what_if():
            random, added = Random(seed), {}
            self.settle()
            for _ in range(days):
                for _ in range(random.randint(1, 3)):
                    name = f"added{next(self.numbers)}"
                    added[name] = random.randbytes(random.choice([100, 1000, 3000]))
                    self.write(name, added[name], self.tick())
                assert run("protect", ".").status == 0
            for name in random.sample(sorted(added), min(3, len(added))):
                self.do_the_worst_that_it_survives(name)
            assert run("repair", ".").status == 0
            assert {name: read(name) for name in added} == added

    def settle(self):
        for _ in range(2):  # the first may only free a name that another file has taken
            run("protect", "--force", "--prune", ".")

    def do_the_worst_that_it_survives(self, name):
        content = read(name)
        self.write(name, bytes(hole := len(content) // 16) + content[hole:])

    @has_files
    @rule(which=any_file, leads_to=st.sampled_from(["outside", "folder", "nothing", "a file"]))
    def make_a_link(self, which, leads_to):
        if len(self.links) < 3:
            target = {"outside": OUTSIDE, "folder": os.path.dirname(OUTSIDE), "nothing": "nothing"}
            name = f"link-{next(self.numbers)}"
            self.links[name] = target.get(leads_to) or self.pick(which)[0]
            os.symlink(self.links[name], name)

    @has_files
    @rule(which=any_file, command=st.sampled_from(COMMANDS), keeps_mtime=st.booleans())
    def move_a_file_out_and_leave_a_link(self, which, command, keeps_mtime):
        """5. A walk follows no link, even to a rotten copy of the file whose place it has."""
        name, _, content = self.pick(which)
        with self.what_if():
            os.rename(name, moved := f"{OUTSIDE}.moved")
            content = flipped(content, 0) if content else b"x"
            self.write(moved, content, None if keeps_mtime else self.tick())
            os.symlink(moved, name)
            run(*command, ".")
            assert (os.readlink(name), read(moved)) == (moved, content)
            assert sorted(os.listdir(os.path.dirname(OUTSIDE))) == ["file", "file.moved"]

    @precondition(lambda self: len(self.files) < 3)
    @rule(seed=any_seed)
    def create(self, seed):
        name, random = f"file{next(self.numbers)}", Random(seed)
        size, mode = random.choice([0, 40, 3000, 3000, 20000]), random.choice([0o600, 0o644])
        self.write(name, Random(f"{seed} {name}").randbytes(size), self.tick())
        os.chmod(name, mode)
        self.files[name] = File(mode)

    @has_files
    @rule(
        which=any_file, kind=st.sampled_from(["small", "scattered", "append", "all"]), seed=any_seed
    )
    def edit(self, which, kind, seed):
        (name, file, content), random = self.pick(which), Random(f"{seed} {self.clock}")
        if kind in ("append", "all") or not content:
            content = content * (kind == "append") + random.randbytes(random.randint(1, 3000))
        else:
            places = [random.randrange(len(content)) for _ in range(1 if kind == "small" else 30)]
            content = flipped(content, *{8 * at + bit for at in places for bit in (0, 3, 4)})
        self.write(name, content, self.tick())
        file.edited, file.forced = True, False

    @has_files
    @rule(which=any_file, heavy=st.sampled_from([False, False, True]), seed=any_seed)
    def rot(self, which, heavy, seed):
        (name, file, content), random = self.pick(which), Random(seed)
        if content:
            bit = random.randrange(8 * len(content))
            hole = random.randbytes(len(content) // 3 * heavy)
            self.write(name, flipped(hole + content[len(hole) :], bit))
            file.wear += 3 if heavy else 1

    @has_files
    @rule(which=any_file, seed=any_seed, inserted=st.booleans())
    def shift(self, which, seed, inserted):
        name, file, content = self.pick(which)
        at = Random(seed).randint(0, len(content))
        self.write(name, content[:at] + b"x" * inserted + content[at + (not inserted) :])
        file.wear += 3

    @has_files
    @rule(which=any_file, seed=any_seed)
    def rot_the_parity(self, which, seed):
        self.rot_the_parity_of(*self.pick(which)[:2], seed)

    def rot_the_parity_of(self, name, file, seed):
        if file.wear < 2 and (ham := read(place := self.parity_of(name, file))):
            self.write(place, flipped(ham, Random(seed).randrange(8 * len(ham))))
            file.wear += 1

    @has_files
    @rule(which=any_file, keep=st.sampled_from([0, 0.5, 0.99]), new_mtime=st.booleans())
    def truncate(self, which, keep, new_mtime):
        name, file, content = self.pick(which)
        self.write(name, content[: int(keep * len(content))], self.tick() if new_mtime else None)
        file.edited |= new_mtime
        file.wear += 3

    @has_files
    @rule(which=any_file, with_repair_file=st.booleans())
    def rename(self, which, with_repair_file):
        name, file, _ = self.pick(which)
        self.files[new := f"file{next(self.numbers)}"] = self.files.pop(name)
        os.rename(name, new)
        file.before_repairs = []
        if with_repair_file and os.path.exists(f"{name}.ham"):
            os.rename(f"{name}.ham", f"{new}.ham")
        else:
            file.old_name = file.old_name or name
        file.unknowable |= any(Path().glob(f"{name}.ham.*"))  # it may have been in mid-repair

    @has_files
    @rule(which=any_file)
    def delete(self, which):
        name = self.pick(which)[0]
        os.unlink(name)
        del self.files[name]

    @rule(how=st.sampled_from([*KEPT_MTIMES, "plain cp"]))
    def copy(self, how):
        if "time" in how or "zip" in how:
            if (self.shifts == 4) or not self.files:  # no two zones lie further apart
                return
            self.shifts += 1
        change = KEPT_MTIMES.get(how, lambda _: self.tick())
        for name, (_, mtime_ns) in sorted(everything().items()):
            os.utime(name, ns=(0, change(mtime_ns)))
        if how == "plain cp":
            for file in self.files.values():
                file.unknowable = True
        else:
            self.clock = max(self.clock, change(self.clock))

    # What the tool does

    @rule(command=st.sampled_from(COMMANDS))
    def command(self, command):
        before = everything()
        foretold = None if "--undo" in command else run(*command, "--dry-run", "--json", ".")
        assert everything() == before, "a dry run wrote"
        done = self.checked(command, lambda: run(*command, "--json", "."))
        if foretold:
            self.check_prediction(command, foretold, done)

    def check_prediction(self, command, foretold, done):
        """A dry run has the real run's statuses."""
        differing = set(foretold.statuses.items()) ^ set(done.statuses.items())
        assert not differing and foretold.status == done.status, (differing, foretold.err, done.err)

    @rule()
    def protect(self):
        self.command(("protect",))

    @rule(command=st.sampled_from(CONVERSIONS), kind=any_fault, step=st.integers(0, 60))
    def change_the_redundancy(self, command, kind, step):
        self.fault(command, kind, step)

    @has_files
    @rule(which=any_file)
    def protect_by_force(self, which):
        name, file, content = self.pick(which)
        assert run("protect", "--force", "--json", name).files[name]["ok"]
        self.files[name] = File(file.mode, content)
        self.after_protect_by_force(name)
        self.stamp()

    @rule(command=st.sampled_from(COMMANDS), kind=any_fault, step=st.integers(0, 14))
    def fault(self, command, kind, step):
        action = partial(run_with_fault, kind, step, *command, ".")
        self.met_fault = self.checked(command, action, faulty=True)

    @precondition(lambda self: self.clock // SECOND % 4 == 0)
    @rule(command=st.sampled_from(COMMANDS), kind=any_fault)
    def fault_at_each_write_in_turn(self, command, kind):
        for step in count():
            with self.what_if():
                self.fault(command, kind, step)
                self.verdicts_are_true()
            if not self.met_fault:
                return

    def stamp(self):
        """What the tool has just written gets the model's time."""
        now = self.tick()
        for path in all_paths():
            if path.stat().st_mtime_ns > REAL_TIMES:
                os.utime(path, ns=(now, now))

    def checked(self, command, action, faulty=False):
        before = everything()
        result = action()
        self.stamp()
        after = everything()
        for name in sorted(self.files.keys() - after.keys()):
            assert "--undo" in command, "1. A file is gone"
            self.check_removal(name, before[name][0])
        for name in self.files:
            old, new = before[name][0], after[name][0]
            if command[0] == "protect":
                assert after[name] == before[name]
                if self.has_new_parity(name, before, after):
                    self.check_new_parity(name, new)
                if "--prune" in command:
                    self.files[name].before_repairs = []
            elif "--undo" in command:
                self.check_undo(name, old, new, faulty)
            elif new != old:
                self.check_repair(name, old, new, "--force" in command, faulty)
            self.files[name].forced |= faulty and "--force" in command
        for file in self.files.values():
            if file.old_name and not self.has_parity(file.old_name):
                file.old_name, file.protected = None, None
        for name in sorted(after.keys() - before.keys()):
            if name.isalnum():
                self.check_rebuilding(name, after[name][0], command)
        return result

    def check_removal(self, name, content):
        file = self.files.pop(name)
        with self.what_if():
            run("repair", "--force", ".")
            back = [read(each) for each in os.listdir() if each.isalnum()]
            assert content in back or file.unknowable, "1. Undo removed the only copy"

    def check_rebuilding(self, name, content, command):
        assert command[0] == "repair"
        assert content in self.ever_protected, "4. A wrong file was rebuilt"
        self.files[name] = File(os.stat(name).st_mode & 0o777, content)
        for file in self.files.values():
            if file.old_name == name:
                file.old_name, file.protected = None, None

    def check_new_parity(self, name, content):
        """2. Good parity is never traded for rot."""
        file = self.files[name]
        if file.protected not in (None, content):
            if file.old_name:  # the old parity is still there, and its file is reported missing
                assert file.edited or file.unknowable or not self.is_sure_to_mend(file), (
                    "rot behind a rename"
                )
            else:
                assert file.edited or file.unknowable, "rot was protected"
                assert content, "an emptied file was protected"
                is_told = len(content) > len(file.protected) / 32
                assert not (is_told and file.protected.startswith(content)), "a cut was protected"
        self.files[name] = File(file.mode, content)

    def check_repair(self, name, old, new, forced, faulty):
        file = self.files[name]
        if not (forced or file.forced or file.unknowable):
            assert not file.edited, "3. An edit was taken for rot"
        if file.edited and not (faulty or file.unknowable):
            assert new == file.protected, "1. An edit was half undone"
        with self.what_if():
            run("repair", "--undo", name)
            # An interrupted repair is finished, or else rolled back, from its mixture.
            is_resumed = file.unknowable and (read(name) != new or new in file.before_repairs)
            assert read(name) == old or is_resumed, "1. The only copy of a version is gone"
        file.before_repairs.append(old)
        if new == file.protected and not faulty:
            file.edited, file.wear = False, min(file.wear, 1) * bool(file.old_name)
        else:
            file.unknowable |= faulty

    def check_undo(self, name, old, new, faulty):
        file = self.files[name]
        if new != old:
            if faulty:
                with self.what_if():
                    run("repair", "--undo", name)
                    finished = read(name)
            else:
                finished = new
            if not file.unknowable and file.before_repairs:
                assert {new, finished} & set(file.before_repairs), "1. Undo made up a version"
            with self.what_if():
                run("repair", "--force", name)
                lost = not file.unknowable and old == file.protected != read(name)
                assert not lost, "1. Undo destroyed a version"
        file.unknowable |= new != old or faulty

    # What is true after every step

    @invariant()
    def verdicts_are_true(self):
        """4."""
        before = everything()
        result = run("verify", "--json", ".")
        assert everything() == before, "verify wrote"
        verdicts = result.files
        for name, file in self.files.items():
            status, content = verdicts[name]["status"], before[name][0]
            self.ever_protected.add(file.protected)
            # A file with no parity of its own may be matched, by its content, with an orphan's.
            # So may one that rot has turned into exactly an orphan's version, with its mtime.
            is_by_content = file.protected is None or "moved from" in verdicts[name].get("note", "")
            rightly = self.ever_protected if is_by_content else {file.protected}
            if status == "intact" and not file.old_name:
                assert content in rightly or not content, "wrong data is called intact"
            if file.protected is not None and not (file.edited or file.unknowable):
                if self.is_sure_to_mend(file) and (content or not file.old_name):
                    assert status in ("intact", "repairable"), verdicts[name]
                elif not file.old_name:
                    assert status != "modified" or len(content) > len(file.protected)
        if all(verdict["status"] in ("unprotected", "new") for verdict in verdicts.values()):
            assert result.status == 2, "nothing was checked"
        self.follow_advice(verdicts)

    def follow_advice(self, verdicts):
        for name, verdict in verdicts.items():
            file = self.files.get(name)
            for command in ways_out(verdict) if file else ():
                with self.what_if():
                    found = run(*command, "--json").files[name]
                    if verdict["status"] == found["status"] == "damaged" and command[0] == "repair":
                        assert command not in ways_out(found)  # it has finished a partial repair
                        continue
                    assert found["ok"] or is_right_by_another_orphan(found, file), (command, found)
                    found = run("verify", "--json", name).files[name]
                    assert found["ok"] or is_right_by_another_orphan(found, file), (command, found)
                    if command[0] == "repair" and not file.old_name:
                        assert read(name) == file.protected

    @rule(seed=any_seed)
    def do_as_advised_until_all_is_well(self, seed):
        """Advice never leads in a circle, whichever piece of it is taken."""
        random, taken = Random(seed), []
        with self.what_if():
            while faults := self.faults():
                fault = random.choice(faults)
                # Only a backup could help a file that is beyond repair.
                command = random.choice(ways_out(fault) or [["protect", "--force", fault["path"]]])
                taken.append((command, fault, run(*command)))
                assert len(taken) < 60, taken[-6:]

    def faults(self):
        for command in ("verify", "protect"):
            found = run(command, "--json", ".").files.values()
            faults = [each for each in found if not each["ok"] and each["path"] != "."]
            # A store that cannot be renewed says to see to its files first.
            if faults := [f for f in faults if "See to those" not in f.get("note", "")] or faults:
                return faults
        return []

    @rule(where=st.sampled_from([".", ".."]))
    def start_another_archive(self, where):
        """2. Over repair files, or around an archive."""
        verdicts = run("verify", "--json", ".").files
        rotten = [n for n in self.files if verdicts[n].get("damaged_bytes")]
        rotten = [n for n in rotten if not verdicts[n]["repair_file_damaged"]]
        with self.what_if():
            found = run("protect", "--archive", "--json", os.path.abspath(where)).files
            for name in rotten:
                assert found[os.path.abspath(name)]["status"] != "protected", "rot was adopted"

    @invariant()
    def nothing_else_is_touched_or_exposed(self):
        """5."""
        Life.steps += 1
        assert {name: read(name) for name in BYSTANDERS} == BYSTANDERS
        assert {name: os.readlink(name) for name in self.links} == self.links
        assert os.listdir(os.path.dirname(OUTSIDE)) == ["file"]
        assert read(OUTSIDE) == b"only links lead here"
        assert [str(path) for path in Path(".git").rglob("*")] == [".git/refs", ".git/refs/main"]
        for name in set(os.listdir()) - {".git", *BYSTANDERS, *self.files, *self.links}:
            assert self.is_ours(name), name
            if owner := self.files.get(name.split(".")[0]):
                assert not os.stat(name).st_mode & 0o077 & ~owner.mode
        for name, file in self.files.items():
            assert os.stat(name).st_mode & 0o777 == file.mode


def live(machine):
    wanted = int(os.environ.get("LIFE_STEPS", "500"))
    Life.steps = 0
    for round_number in count(1000 * int(os.environ.get("LIFE_SEED", "0"))):
        limits = settings(
            max_examples=min(40, -(-(wanted - Life.steps) // STEPS_EACH)),
            stateful_step_count=STEPS_EACH,
            phases=[Phase.generate],
            report_multiple_bugs=False,
        )
        run_state_machine_as_test(seed(round_number)(machine), settings=limits)
        if Life.steps >= wanted:
            break
    print(f"{Life.steps} steps")
