"""Standard input, many queries at once, and pieces against each other."""

import json

from harness import CommandTest
from test_cookbook import write_inputs


class Pipelines(CommandTest):
    def setUp(self):
        super().setUp()
        write_inputs(self)
        self.call("index", "--db", "a.db", "tunes")

    def piped(self, file, *words):
        with (self.folder / file).open("rb") as source:
            return [
                json.loads(line) for line in self.call(*words, "--format", "json", stdin=source).stdout.splitlines()
            ]

    def test_a_dash_reads_standard_input(self):
        named = self.json("search", "--db", "a.db", "hum.wav")[0]
        self.assertEqual(self.piped("hum.wav", "search", "--db", "a.db", "-"), [named | {"query": "-"}])
        self.assertEqual(
            self.piped("take.mid", "transcribe", "-")[0]["notes"], self.json("transcribe", "take.mid")[0]["notes"]
        )
        self.assertIn("empty", self.call("notes", "-", input="", status=1).stderr)

    def test_queries_come_a_line_each(self):
        self.write("queries.txt", "\ufeffE E F G G F E D C C D E\r\n\r\n  C C G G A A G F F E E D D C\r\n")
        answers = self.piped("queries.txt", "search", "--db", "a.db", "--queries", "-")
        self.assertEqual(answers, self.json("search", "--db", "a.db", "--queries", "queries.txt"))
        self.assertEqual([answer["hits"][0]["title"][:7] for answer in answers], ["Ode to ", "Twinkle"])

    def test_pairwise_scores(self):
        rows = self.json("search", "--pairwise", "take.mid", "tunes/starter.abc")
        self.assertEqual([row["hits"][k]["similarity"] for k, row in enumerate(rows)], [1] * len(rows))
        self.assertEqual(max(rows[0]["hits"][1:], key=lambda hit: hit["score"])["title"], "Minuet in G")
