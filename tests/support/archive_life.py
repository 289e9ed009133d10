"""The model of life.py, for a folder with an archive."""

import os
import shutil
from pathlib import Path
from random import Random

from hypothesis import strategies as st
from hypothesis.stateful import rule
from xxhash import xxh3_128_digest

from hamming_fast._protection.archive.index import FILE
from hamming_fast._protection.archive.store import Store

from in_process import run
from life import COMMANDS, OTHER_DISK, File, Life, any_seed, everything, read, ways_out


class ArchiveLife(Life):
    """The same life with a store. Files share parity here, and missing ones come back."""

    store, options = ".hamming", ()

    def __init__(self):
        super().__init__()
        os.mkdir(OTHER_DISK)
        self.write("ballast", Random(0).randbytes(250000), self.tick())
        assert run("protect", "--archive", *self.options, ".").status == 0
        self.stamp()

    def is_ours(self, name):
        return name in (".hamming", "ballast") or name.endswith(".tmp")

    def parity_of(self, name, file):
        return str(Random(name).choice(sorted(Path(self.store).glob("[ivz]*"))))

    def rot_the_parity_of(self, name, file, seed):
        super().rot_the_parity_of(name, file, seed)
        for other in self.files.values():
            other.wear += other is not file

    def entries(self):
        index = Store(self.store).load()
        return {entry.name: entry for entry in index.entries if entry.kind == FILE}

    def mendable(self):
        verdicts = run("verify", "--json", ".").files
        return {
            name
            for name, verdict in verdicts.items()
            if verdict["status"] in ("repairable", "missing") and not verdict["bad_ranges"]
            if name.isalnum()
        }

    def checked(self, command, action, faulty=False):
        known = self.entries()
        mendable = self.mendable() if command == ("protect",) else set()
        result = super().checked(command, action, faulty)
        now = self.entries()
        for name in mendable - self.mendable():
            # It may have been taken for the old name of a file that has now been accepted.
            assert self.files.get(name, File(0)).unknowable or name not in now, "2. Parity was lost"
        if "--prune" not in command and command[0] == "protect":
            gone = {known[name].digest for name in known if not os.path.exists(name)}
            moved = {xxh3_128_digest(read(name)) for name in self.files}
            assert gone - moved <= {entry.digest for entry in now.values()}, "2. Pruned unasked"
        return result

    def check_rebuilding(self, name, content, command):
        entry = self.entries()[name]
        assert (xxh3_128_digest(content), os.stat(name).st_mtime_ns) == (
            entry.digest,
            entry.mtime_ns,
        )
        super().check_rebuilding(name, content, command)
        self.files[name].mode = entry.mode

    def has_new_parity(self, name, before, after):
        entry, file = self.entries().get(name), self.files[name]
        content = after[name][0]
        if not entry or entry.digest != xxh3_128_digest(content):
            return False
        self.ever_protected.add(content)
        return file.protected != content or file.old_name or entry.mtime_ns == after[name][1]

    def has_parity(self, name):
        return name in self.entries()

    def after_protect_by_force(self, name):
        entries = self.entries()
        for other, file in self.files.items():  # the new index has every move that was found
            if file.old_name and file.old_name not in entries and other in entries:
                file.old_name = None

    def check_prediction(self, command, foretold, done):
        """An update may meet rot in a file that it reads only because that file changes volumes."""
        late = {name for name, status in done.statuses.items() if status == "error"}
        late -= {name for name, status in foretold.statuses.items() if status == "error"}
        if command[0] != "protect" or not late:
            super().check_prediction(command, foretold, done)
            return
        verdicts = run("verify", "--json", ".").files
        assert all(verdicts[name]["damaged_bytes"] for name in late), done.err
        assert done.statuses == foretold.statuses | dict.fromkeys(late, "error")

    def do_the_worst_that_it_survives(self, name):
        os.unlink(name)

    def is_sure_to_mend(self, file):
        return False  # that depends on its neighbours

    def follow_advice(self, verdicts):
        super().follow_advice(verdicts)
        for name, verdict in verdicts.items():
            for command in ways_out(verdict) if verdict["status"] == "missing" else ():
                with self.what_if():
                    result = run(*command, "--json")
                    assert result.files[name]["ok"], result
                    assert read(name) in self.ever_protected or command[0] == "protect"


class TwoDisksLife(ArchiveLife):
    """The store is on another disk. Either may be unmounted, and the folder may be copied."""

    store = f"{OTHER_DISK}/store"
    options = ("--store", store)

    @rule(command=st.sampled_from([*COMMANDS, ("verify",), ("protect", "--archive")]))
    def forget_to_mount_the_store(self, command):
        with self.what_if():
            os.rename(OTHER_DISK, "../unmounted")
            os.mkdir(OTHER_DISK)
            before = everything()
            assert run(*command, ".").status == 2
            assert (everything(), os.listdir(OTHER_DISK)) == (before, [])

    @rule(command=st.sampled_from([c for c in COMMANDS if "--force" not in c]))
    def forget_to_mount_the_folder(self, command):
        with self.what_if():
            os.mkdir("../mount point")
            os.rename("../folder", "../unmounted")
            os.rename("../mount point", "../folder")
            os.chdir("../folder")
            before = everything()
            assert run(*command, *self.options, ".").status == 2
            assert everything() == before

    @rule(commands=st.lists(st.sampled_from(COMMANDS), max_size=3), seed=any_seed)
    def work_in_a_copy(self, commands, seed):
        with self.what_if():
            verdicts, entries = run("verify", "--json", ".").files, self.entries()
            shutil.copytree(".", "../copy", symlinks=True)
            for name in self.files:
                if Random(f"{seed} {name}").random() < 0.4:
                    os.unlink(f"../copy/{name}")
            for command in commands:
                run(*command, "../copy")
            assert self.entries() == entries
            for name, verdict in run("verify", "--json", ".").files.items():
                is_as_before = verdict["status"] == verdicts[name]["status"]
                assert is_as_before or verdicts[name]["status"] == "damaged"
