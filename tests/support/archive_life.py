"""The model of life.py, for a folder with an archive."""

import os
from pathlib import Path
from random import Random

from xxhash import xxh3_128_digest

from hamming_fast._protection.archive.index import FILE
from hamming_fast._protection.archive.store import Store

from in_process import run
from life import BYSTANDERS, File, Life, read


class ArchiveLife(Life):
    """The same life with a store. Files share parity here, and missing ones come back."""

    def __init__(self):
        super().__init__()
        self.write("ballast", Random(0).randbytes(250000), self.tick())
        assert run("protect", "--archive", ".").status == 0
        self.stamp()
        self.versions = {}  # by digest: the content of every file that has been protected

    def is_ours(self, name):
        return name in (".hamming", "ballast")

    def parity_of(self, name, file):
        return str(Random(name).choice(sorted(Path(".hamming").glob("[vi]*"))))

    def rot_the_parity_of(self, name, file, seed):
        super().rot_the_parity_of(name, file, seed)
        for other in self.files.values():
            other.wear += other is not file

    def entries(self):
        index = Store(".hamming").load()
        return {entry.name: entry for entry in index.entries if entry.kind == FILE}

    def mendable(self):
        verdicts = run("verify", "--json", ".").files
        return {
            name
            for name, verdict in verdicts.items()
            if verdict["status"] in ("repairable", "missing") and not verdict["bad_ranges"]
        } - {".hamming"}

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
        for name in set(os.listdir()) & now.keys() - {"ballast", *BYSTANDERS, *self.files}:
            status, content = os.stat(name), read(name)
            assert content == self.versions[now[name].digest], "4. A wrong file was rebuilt"
            assert status.st_mtime_ns == now[name].mtime_ns
            self.files[name] = File(now[name].mode, content)
            for file in self.files.values():
                if file.old_name == name:
                    file.old_name, file.protected = None, None
        return result

    def has_new_parity(self, name, before, after):
        entry, file = self.entries().get(name), self.files[name]
        content = after[name][0]
        if not entry or entry.digest != xxh3_128_digest(content):
            return False
        self.versions[entry.digest] = content
        return file.protected != content or file.old_name or entry.mtime_ns == after[name][1]

    def has_parity(self, name):
        return name in self.entries()

    def after_protect_by_force(self, name):
        self.versions[xxh3_128_digest(read(name))] = read(name)
        entries = self.entries()
        for other, file in self.files.items():  # the new index has every move that was found
            if file.old_name and file.old_name not in entries and other in entries:
                file.old_name = None

    def is_sure_to_mend(self, file):
        return False  # that depends on its neighbours

    def follow_advice(self, verdicts):
        super().follow_advice(verdicts)
        for name, verdict in verdicts.items():
            if "repair rebuilds it" in verdict.get("note", ""):
                with self.what_if():
                    result = run("repair", name)
                    assert read(name) in self.versions.values(), result
