"""The server: its answers, its guards, and a bounded load on loopback."""

import json
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import quote

from harness import BINARY, ROOT
from serving import ServerTest
from sound import tones, wav

STARTER = ROOT / "corpora/resources/starter.abc"
ODE = "E E F G G F E D C C D E E D D"
TUNE = b"X:1\nT:Added\nM:3/4\nL:1/8\nK:C\nC^Fc_B GE|D2Cc B_A|G4 ^c2|d^D^G_e f2|\n"
TOKEN = "0123456789abcdef"


class Answers(ServerTest):
    def setUp(self):
        super().setUp()
        self.call("index", "--db", "a.db", STARTER)
        self.serve("--db", "a.db")

    def test_a_search_is_the_command_lines(self):
        answer = self.api("/search", notes=ODE, top=3, **{"all-places": "true", "contour": "false"})
        self.assertEqual(self.api(f"/pieces/{answer['hits'][0]['id']}")["title"], "Ode to Joy")
        for hit in answer["hits"]:
            del hit["id"]
        del answer["warnings"]
        self.assertEqual(answer, self.json("search", "--db", "a.db", "--notes", ODE, "--top", 3, "--all-places")[0])

    def test_an_upload_is_found_at_once_and_stays_in_its_folder(self):
        source = Path(self.api("/pieces", TUNE, name="../../outside.abc")["source"])
        self.assertEqual((source.parents[1], source.name), (self.folder / "a.db.uploads", "outside.abc"))
        self.assertEqual(self.api("/search", TUNE)["hits"][0]["title"], "Added")
        self.assertTrue(self.api("/pieces", TUNE, name="outside.abc")["unchanged"])
        self.api("/pieces", b"nothing", status=422, name="a.mid")
        self.assertEqual(len(list(source.parents[1].iterdir())), 1)

    def test_errors_name_their_cause(self):
        self.assertIn("'notes'", self.api("/search", status=400, note=ODE)["error"])
        self.assertIn("H#", self.api("/search", status=422, notes="C D H#x E")["error"])
        self.api("/pieces/999", status=404)
        self.api("/pieces/1/audio", status=404)
        self.api("/pieces/1/score", status=400, line=7)

    def test_no_request_names_a_file(self):
        for path in ("/../a.db", "/%2e%2e/a.db", f"/{self.folder}/a.db", "/a.db"):
            self.assertEqual(self.fetch(path).status, 404)
        self.api("/search", status=400, notes=ODE, db="a.db")
        self.api("/transcribe", TUNE, status=400, click="a.db")
        self.assertIn("number", self.api("/align", b"", status=400, tuning="a.db")["error"])

    def test_other_hosts_and_origins_are_refused(self):
        for headers in (
            {"Host": "rebound.example"},
            {"Origin": "http://other.example"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "cross-site"},
        ):
            self.api("/info", status=403, headers=headers)
        self.api("/info", headers={"Origin": f"http://127.0.0.1:{self.port}"})
        self.assertIn("default-src 'none'", self.fetch("/").getheader("Content-Security-Policy"))

    def test_a_range_past_the_end_gives_nothing_else(self):
        self.assertEqual(self.fetch("/", headers={"Range": "bytes=0-8"}).content, b"<!doctype")
        self.assertEqual(self.fetch("/", headers={"Range": "bytes=900000-900010"}).status, 416)

    def test_a_range_ends_at_the_last_byte(self):
        whole = self.fetch("/").content
        for asked, first in (("5-900000", 5), ("5-", 5), ("-7", len(whole) - 7), ("-900000", 0)):
            response = self.fetch("/", headers={"Range": f"bytes={asked}"})
            self.assertEqual((response.status, response.content), (206, whole[first:]))
            self.assertEqual(response.getheader("Content-Range"), f"bytes {first}-{len(whole) - 1}/{len(whole)}")

    def test_a_value_keeps_its_equals_signs(self):
        self.assertEqual(json.loads(self.fetch("/api/v1/search?abc=GA=Bcde%46").content)["query"], "GA=BcdeF")

    def test_every_failure_is_json(self):
        requests = ("/" + 300 * "a", None, 404), ("/api/v1/no", b"", 404), ("/?" + 9000 * "a", None, 414)
        for path, body, status in requests:
            response = self.fetch(path, body, {"Range": "bytes=0-3"})
            self.assertEqual((response.status, response.getheader("Content-Type")), (status, "application/json"))
            self.assertTrue(json.loads(response.content)["error"])

    def test_a_recording_has_its_media_type(self):
        self.api("/pieces", wav(tones()), name="take.mp3")
        self.assertEqual(self.fetch("/api/v1/pieces/49/audio").getheader("Content-Type"), "audio/wav")

    def test_oversized_cut_off_and_stalled_requests_hold_up_nobody(self):
        def begin(size):
            connection = socket.create_connection(("127.0.0.1", self.port), timeout=60)
            self.addCleanup(connection.close)
            connection.sendall(
                f"POST /api/v1/pieces HTTP/1.1\r\nHost: localhost\r\nContent-Length: {size}\r\n\r\n".encode()
            )
            return connection

        self.assertIn(b" 413 ", begin(65 << 20).recv(100))
        cut_off = begin(1000)
        cut_off.sendall(TUNE)
        cut_off.close()
        stalled = [begin(1000) for _ in range(12)]
        self.assertEqual(self.api("/search", notes=ODE)["hits"][0]["title"], "Ode to Joy")
        for connection in stalled:
            self.assertIn(b" 408 ", connection.recv(100))
        self.assertEqual(self.api("/pieces", words="added")["total"], 0)

    def test_a_port_is_not_shared(self):
        self.assertIn("in use", self.call("serve", "--port", self.port, status=1).stderr)

    def test_load_while_index_writes(self):
        for number in range(400):
            self.write(f"more/{number}.abc", TUNE + b"CEG" * (number % 9) + b"|\n")
        requests = [
            (f"/search?notes={quote(ODE)}", None, lambda answer: answer["hits"][0]["title"] == "Ode to Joy"),
            ("/search?as=melody", STARTER.read_bytes()[:400], lambda answer: "Twinkle" in answer["hits"][0]["title"]),
            ("/pieces?words=joy", None, lambda answer: answer["total"] == 3),
            ("/pieces/2", None, lambda answer: len(answer["notes"]) == 62),
            ("/pieces/2/repeats", None, lambda answer: answer["form"].startswith("A")),
        ]

        def ask(number):
            path, body, right = requests[number % len(requests)]
            response = self.fetch("/api/v1" + path, body)
            return response.status if response.status != 200 or right(json.loads(response.content)) else "wrong"

        statuses, resident_kib = [], []
        with ThreadPoolExecutor(16) as clients:
            for batch in range(8):
                files = [f"more/{number}.abc" for number in range(50 * batch, 50 * batch + 50)]
                with subprocess.Popen(
                    [BINARY, "index", "--db", "a.db", *files], cwd=self.folder, stdout=subprocess.DEVNULL
                ) as index:
                    statuses += clients.map(ask, range(250))
                self.assertEqual(index.returncode, 0)
                resident_kib.append(4 * int(Path(f"/proc/{self.server.pid}/statm").read_text().split()[1]))
        self.assertLessEqual(set(statuses), {200, 503})
        self.assertGreater(statuses.count(200), 1000)
        self.assertEqual(self.api("/info")["pieces"], 448)
        if b"__asan_init" not in BINARY.read_bytes():  # which holds freed memory back on purpose
            self.assertLess(resident_kib[-1], 1.25 * resident_kib[3], resident_kib)


class Modes(ServerTest):
    def test_a_token_is_needed_once_it_is_set(self):
        self.serve("--token", TOKEN)
        self.api("/info", status=401)
        self.api("/info", status=401, headers={"Authorization": f"Bearer {TOKEN}x"})
        self.api("/info", headers={"Authorization": f"Bearer {TOKEN}"})
        cookie = self.fetch(f"/?token={TOKEN}").getheader("Set-Cookie").split(";")[0]
        self.assertEqual(self.api("/info", headers={"Cookie": f"other=1; {cookie}"})["pieces"], 48)

    def test_an_open_address_needs_a_token(self):
        self.assertIn("--token", self.call("serve", "--host", "0.0.0.0", status=2).stderr)

    def test_read_only(self):
        self.serve("--read-only")
        self.api("/pieces", TUNE, status=403)
        self.api("/patterns/learn", b"", status=403)
        self.assertEqual(self.api("/transcribe", TUNE)["time_signature"], "3/4")

    def test_a_full_queue_answers_503(self):
        self.serve("--threads", 1, "--queue", 0)
        long_query = "/api/v1/search?iterations=3&notes=" + quote(f"{ODE} " * 20)
        with ThreadPoolExecutor(8) as clients:
            statuses = set(clients.map(lambda _: self.fetch(long_query).status, range(32)))
        self.assertEqual(statuses, {200, 503})

    def test_a_signal_stops_it_cleanly(self):
        for stop in (signal.SIGINT, signal.SIGTERM):
            self.serve()
            database = Path(self.api("/info")["database"])
            self.server.send_signal(stop)
            self.assertEqual(self.server.wait(30), 0)
            self.assertFalse(database.parent.exists())
