"""What releases have promised: names keep their meaning, and saved files open. PROMISE=1 adds today's names."""

import json
import os
import re
import shutil
from pathlib import Path

from serving import ServerTest
from test_cookbook import write_inputs
from test_transcribe import midi

HERE = Path(__file__).parent
CALLS = {
    "index": ["index", "--db", "a.db", "tunes", "minuet.abc"],
    "search": ["search", "--db", "a.db", "hum.wav", "--all-places", "--alignments", "1"],
    "search --timeline": ["search", "--db", "a.db", "--timeline", "hum.wav"],
    "notes": ["notes", "minuet.musicxml"],
    "segment": ["segment", "minuet.musicxml"],
    "repeats": ["repeats", "minuet.musicxml"],
    "repeats --db": ["repeats", "--db", "a.db"],
    "patterns learn": ["patterns", "learn", "--db", "a.db"],
    "patterns list": ["patterns", "list", "--db", "a.db", "--top", "20"],
    "transcribe": ["transcribe", "take.mid"],
    "transcribe, chords": ["transcribe", "waltz.mid"],
    "align": ["align", "minuet.musicxml", "take.mid"],
    "compare": ["compare", "minuet.musicxml", "minuet.abc"],
    "info": ["info", "--db", "a.db"],
    "info --list": ["info", "--db", "a.db", "--list"],
    "check": ["check", "--db", "a.db"],
    "merge": ["merge", "--db", "b.db", "a.db"],
    "remove": ["remove", "--db", "b.db", "tunes"],
}
KINDS = {str: "text", int: "number", float: "number", bool: "flag"}


def fields(value, path):
    if isinstance(value, dict):
        return {line for name, inner in value.items() for line in fields(inner, f"{path}.{name}")}
    if isinstance(value, list):
        return {line for inner in value for line in fields(inner, f"{path}[]")}
    return set() if value is None else {f"{path}: {KINDS[type(value)]}"}


class Promises(ServerTest):
    def keep(self, name, lines):
        file = HERE / "promised" / f"{name}.txt"
        promised = set(file.read_text().splitlines())
        self.assertEqual(promised - lines, set(), "these were promised")
        if os.environ.get("PROMISE"):
            file.write_text("".join(f"{line}\n" for line in sorted(lines)))
        else:
            self.assertTrue(promised)

    def test_commands_and_options(self):
        lines = set()
        for command in re.findall(r"^  (\w+)  ", self.call("--help").stdout, re.M):
            text = self.call(command, "--help").stdout
            self.assertIn(f"Examples:\n  musicblast {command}", text)
            for short, option, value in re.findall(r"^  (?:(-\w), )?(--[\w-]+)(?: (\S+))?", text, re.M):
                choices = value.split("|") if "|" in value else ["VALUE"] if value else [""]
                lines |= {
                    f"{command} {name} {choice}".strip() for name in (short, option) if name for choice in choices
                }
        self.keep("options", lines)

    def test_json_fields(self):
        write_inputs(self)
        waltz = [(0.535 * k, 0.4, pitch) for k in range(48) for pitch in ((60, 64) if k % 3 else (48 - k % 2 * 5,))]
        self.write("waltz.mid", midi(waltz))
        self.keep(
            "fields",
            {f for name, words in CALLS.items() for line in self.json(*words) for f in fields(line, f"{name} ")},
        )

    def test_routes(self):
        self.serve()
        document = self.api("/openapi.json")
        for name in re.findall(r"#/components/schemas/(\w+)", json.dumps(document)):
            self.assertIn(name, document["components"]["schemas"])
        operations = {
            f"{method.upper()} {path}": entry
            for path, methods in document["paths"].items()
            for method, entry in methods.items()
        }
        self.keep(
            "routes",
            {
                *operations,
                *(f"{route} {p['name']}" for route, entry in operations.items() for p in entry["parameters"]),
            },
        )

    def test_every_released_format_opens_whole(self):
        databases = sorted((HERE / "released").glob("*.db"))
        self.assertTrue(databases)
        for saved in databases:
            database = shutil.copy(saved, self.folder)
            self.call("check", database)
            self.serve("--db", database)
            for number, expected in enumerate(json.loads(saved.with_suffix(".json").read_text()), 1):
                piece = self.api(f"/pieces/{number}")
                notes = [[note["onset_s"], note["duration_s"], note["pitch"]] for note in piece["notes"]]
                self.assertEqual({"title": piece["title"], "notes": notes}, expected)
            hits = self.json("search", "--db", database, "--seeded", "--notes", "E E F G G F E D C C D E")[0]["hits"]
            self.assertEqual((hits[0]["title"], hits[0]["first_bar"]), ("Ode to Joy", 1))

            library = saved.with_suffix(".patterns")
            self.call("patterns", "import", "--db", f"imported-{saved.name}", library)
            for name in (database, f"imported-{saved.name}"):
                self.assertEqual(self.call("patterns", "export", "--db", name).stdout, library.read_text())
