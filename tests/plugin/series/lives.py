"""The lives of users of readings, of lists and of files.

To live many in memory: python -m tests.plugin.series.lives FIRST_SEED LAST_SEED
"""

import math
import re
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from tests.plugin.series.life import DEFINITION, HOUR, KEYS, START, Life
from tests.plugin.series.memory import Memory
from tests.plugin.series.place import Killed
from wavecut_neo4j._time.axis import epoch_millis

ZERO = epoch_millis(START)
MOVES = 25


class WithReadings(Life):
    definition = (*DEFINITION, "--readings", "(n)-[:HAS]->(r:Reading)", "--time", "at")

    def __init__(self, *arguments):
        super().__init__(*arguments)
        jitter = self.random.choice([0, 0, 900])
        self.delays = defaultdict(lambda: self.random.randint(0, jitter))
        self.behind, self.backlog = set(), []

    def run(self, *words):
        """Beyond 200 steps, a sync would leave old corrections to `verify`."""
        return super().run(
            *words, *["--look-back", "all"] * (words[0] == "sync" and self.now > 200)
        )

    def send(self, cells):
        rows = [(k, ZERO + t * HOUR + self.delays[k, t], self.write(k, t)) for k, t in cells]
        self.place.merge_readings(rows)

    def append(self, steps=None):
        day = range(self.now, self.now + (steps or self.random.choice([1, 12, 24, 24])))
        self.backlog += [(key, step) for key in self.behind for step in day]
        self.send([(key, step) for key in KEYS if key not in self.behind for step in day])
        self.now = day.stop

    def fall_behind(self):
        self.behind.add(self.random.choice(KEYS))
        self.append()

    def catch_up(self):
        self.send(self.backlog)
        self.behind, self.backlog = set(), []

    def repeat(self):
        cells = [(k, t) for k, t in self.true if t >= self.now - 24 and (k, t) not in self.orphans]
        rows = [(k, ZERO + t * HOUR + self.delays[k, t], self.true[k, t]) for k, t in cells]
        self.place.merge_readings(rows)

    def correct(self):
        self.send(self.random.sample(sorted(self.true), 3))

    def trim(self):
        """Delete the oldest readings, as far as the model is known to hold them."""
        keys, stop = self.random.choice([list(KEYS), [2]]), self.random.choice([10, 24])
        cells = [cell for cell in self.true if cell[0] in keys and cell[1] < stop]
        if all(cell in self.owed and len(self.allowed[cell]) == 1 for cell in cells):
            self.saved -= {self.true[cell] for cell in cells}
            self.place.delete_readings(keys, ZERO + stop * HOUR)
            self.is_fresh = False

    def forget(self, key):
        self.backlog = [cell for cell in self.backlog if cell[0] != key]

    def after(self, command):
        self.last = command

    def compact_flags(self):
        return ["--snap"] * (self.random.random() < 0.7)

    def source_values(self):
        return {value for *_, value in self.place.readings()}

    def source_cells(self):
        rows = sorted(self.place.readings(), key=lambda row: row[2] not in self.guessed)
        cells = {(key, round((at - ZERO) / HOUR)): value for key, at, value in rows}
        # Until a restore, a reading that is sent again can stand beside its approximation.
        assert len(cells) == len(rows) or self.last != "restore", "a step has two readings"
        return cells


class WithLists(Life):
    """A list has no times, so this user avoids the few changes that the manual calls ambiguous."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.late, self.silent = {}, {}
        """The steps that a node has yet to send, and those that it never will."""
        self.away = set()
        self.touched, self.overwritten, self.repeated = set(), set(), set()
        self.unseen = 0
        """The steps that were appended since the last sync."""
        self.last_day = {}

    def weights(self):
        return super().weights() | {self.overwrite: 1}

    def day(self, steps=None):
        day = range(self.now, self.now + (steps or self.random.choice([1, 12, 24, 24])))
        for key in self.away:
            own = self.late if key in self.late else self.silent
            own[key] = range(own[key].start, day.stop)
        self.now, self.unseen = day.stop, self.unseen + len(day)
        self.last_day = {k: [self.write(k, t) for t in day] for k in KEYS if k not in self.away}
        self.log.append(f"  steps {day}, without {self.away or 'none'}")
        return self.last_day

    def extend(self, new):
        lists, self.is_fresh = self.place.lists(), False
        self.place.set_lists({key: lists[key] + own for key, own in new.items()})

    def append(self, steps=None):
        self.extend(self.day(steps))

    def regular(self):
        return [k for k in KEYS if self.is_tidy(k) and k not in self.touched]

    def fall_behind(self):
        if len(keys := self.regular()) > 3:
            self.away.add(key := self.random.choice(keys))
            self.random.choice([self.late, self.silent])[key] = range(self.now, self.now)
            self.log.append(f"  late: {list(self.late)}")
            self.append()

    def catch_up(self):
        self.extend({key: [self.write(key, t) for t in steps] for key, steps in self.late.items()})
        self.touched |= self.late.keys()
        self.late, self.away = {}, set()

    def repeat(self):
        if len(self.regular()) == len(self.last_day) == len(KEYS) and len(self.last_day[0]) > 1:
            self.repeated = set(self.random.choice([KEYS, [1]]))
            self.log.append(f"  {self.repeated}")
            self.extend({key: self.last_day[key] for key in self.repeated})

    def correct(self):
        lists = self.place.lists()
        if keys := [key for key in self.regular() if len(lists[key]) >= self.unseen + 8]:
            own = lists[key := self.random.choice(keys)]
            for place in self.random.sample(
                range(len(own)), self.random.choice([1, (len(own) - self.unseen) // 4])
            ):
                near = [
                    t for k, t in self.true if k == key and abs(self.true[k, t] - own[place]) < 3
                ]
                if len(near) == 1 and (key, near[0]) not in self.orphans:
                    own[place] = self.write(key, near[0])
                    self.log.append(f"  {key, near[0]}")
            self.place.set_lists({key: own})
            self.touched.add(key)
            self.last_day = {}

    def trim(self):
        lists, count = self.place.lists(), self.random.choice([1, 10, 24])
        keys, unsealed = self.random.choice([KEYS, [2]]), self.now - self.view.sealed
        if all(k in self.regular() and len(lists[k]) >= count + unsealed + 8 for k in keys):
            self.place.set_lists({key: lists[key][count:] for key in keys})
            self.log.append(f"  {count} of {keys}")
            self.touched, self.is_fresh = self.touched | set(keys), False

    def overwrite(self):
        """The importer's slip: `SET n.v = $day`, which throws the waiting steps away."""
        if len(self.regular()) == len(KEYS) and not self.unseen:
            keys, lists, first = self.random.choice([KEYS, [3]]), self.place.lists(), self.now
            day = self.day()
            self.place.set_lists({k: day[k] if k in keys else lists[k] + day[k] for k in KEYS})
            self.log.append(f"  {keys}")
            self.overwritten = {key for key in keys if lists[key]}
            for cell in [(k, t) for k in keys for t in range(self.view.sealed, first)]:
                self.true.pop(cell, None)

    def replaceable(self):
        return self.regular() if len(self.regular()) > 3 else []

    def forget(self, key):
        self.silent[key], self.last_day = range(self.now), {}

    def force_flags(self):
        return [] if self.overwritten else ["--force"]

    def is_tidy(self, key):
        messes = (self.late, self.silent, self.overwritten, self.repeated)
        return not any(key in mess for mess in messes)

    def has_holes(self):
        return any(len(own) < self.now for own in self.place.lists().values())

    def synced(self):
        super().synced()
        assert not self.overwritten, "an overwritten list was taken in"
        self.touched, self.unseen = set(), 0
        for key, steps in list(self.silent.items()):
            if key not in self.away and steps.stop < self.view.sealed:
                del self.silent[key]

    def after(self, command):
        lists = self.place.lists()
        if command in ("ingest", "expire"):
            self.last_day = {}
        if command == "restore":
            self.overwritten = {k for k in self.overwritten if len(lists[k]) < self.now}
            # A restore gives a list's missed steps their places, so they can no longer be appended.
            for key in [k for k in self.late if lists[k] and math.isnan(lists[k][-1])]:
                self.silent[key] = self.late.pop(key)

    def do_as_told(self):
        lists = self.place.lists()
        if cut := re.search(r"imported twice.*v\[\.\.-(\d+)](?: \+ n.v\[-(\d+))?", self.said):
            assert self.repeated, "nothing was repeated"
            for key in self.repeated:
                own = lists[key]
                lists[key] = own[: -int(cut[1])] + own[len(own) - int(cut[2] or 0) :]
            self.repeated = set()
        elif "Write NaN for each" in self.said:
            self.catch_up()
            lists = self.place.lists()
            for key, steps in self.silent.items():
                place = len(lists[key]) - (self.now - steps.stop)
                missed = steps[max(self.view.sealed - steps.start, 0) :]
                lists[key][place:place] = [math.nan] * len(missed)
                self.silent[key] = range(steps.start, steps.stop - len(missed))
        elif "`restore` with --prepend" in self.said:
            self.run("restore", "m", "--prepend")
            return
        self.place.set_lists(lists)
        self.is_fresh = False

    def source_values(self):
        return {value for own in self.place.lists().values() for value in own if value == value}

    def source_cells(self):
        lists = self.place.lists().items()
        return {(key, step): value for key, own in lists for step, value in enumerate(own)}


class WithFiles(Life):
    """Rows go straight into the model, at any times."""

    def begin(self):
        bound = self.random.choice([0, 0.5])
        flags = ["--label", "Cell", "--key", "k", "--property", "v", "--every", "1h"]
        cells = [(key, step) for key in KEYS for step in range(24)]
        return self.send_file(cells, *flags, "--start", START, "--max-error", bound)

    def weights(self):
        moves = {self.append: 6, self.backfill: 3, self.ingest: 3, self.expire: 1, self.sync: 1}
        return moves | {
            self.be_killed: 2,
            self.replace_node: 0.5,
            self.verify: 0.5,
            self.refused: 1,
        }

    def append(self, steps=None):
        if steps:  # The first day, which `begin` sends.
            self.now = steps
        else:
            self.send(range(self.now, self.now + self.random.choice([1, 12, 100, 300])))

    def backfill(self):
        first = self.random.choice([-5000, self.random.randrange(-400, self.now + 400)])
        self.send(range(first, first + self.random.choice([1, 30, 300])))

    def send(self, steps):
        keys = self.random.sample(KEYS, self.random.choice([1, 4, 5]))
        self.now = max(self.now, steps.stop)
        self.log.append(f"  steps {steps} of {keys}")
        self.send_file([(key, step) for key in keys for step in steps])

    def be_killed(self):
        true, before = dict(self.true), self.place.view()
        try:
            with self.place.dying_after(self.random.randrange(4)):
                self.append()
        except Killed:
            if self.place.view().sealed == before.sealed:
                self.true = true
            else:
                self.owed |= self.true.keys() - true.keys()

    def refused(self):
        for words in (["drop", "m", "--yes"], ["sync", "m", "--force"]) if self.owed else ():
            assert self.run(*words).code == 2

    def forget(self, key):
        self.true = {cell: value for cell, value in self.true.items() if cell[0] != key}

    def synced(self):
        self.view = self.place.view()

    def finish(self):
        self.sync()
        assert self.run("verify", "m").code == 0

    def source_values(self):
        return set()

    def source_cells(self):
        return {}


USERS = (WithLists, WithReadings, WithLists, WithFiles, WithReadings)


def live_in_memory(seed, folder):
    USERS[seed % len(USERS)](Memory(), seed, folder).live(MOVES)


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]), int(sys.argv[2]) + 1)
    for seed in seeds:
        with tempfile.TemporaryDirectory() as name:
            live_in_memory(seed, Path(name))
    print(f"{len(seeds):,} lives broke no rule.")
