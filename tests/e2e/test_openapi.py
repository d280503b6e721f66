"""The OpenAPI document against the server's real answers."""

import fnmatch
import json
from typing import Any
from urllib.parse import urlencode

from serving import ServerTest
from test_cookbook import write_inputs

TYPES = {"string": str, "integer": int, "number": (int, float), "boolean": bool, "array": list, "object": dict}


class OpenApi(ServerTest):
    def faults(self, value: Any, schema: dict, path: str) -> set[str]:
        if "$ref" in schema:
            path = schema["$ref"].split("/")[-1]
            schema = self.document["components"]["schemas"][path]
        if value is None:
            return set() if schema.get("nullable") else {f"{path} may be null"}
        if not isinstance(value, TYPES[schema["type"]]):
            return {f"{path} is no {schema['type']}"}
        if isinstance(value, list):
            return {fault for item in value for fault in self.faults(item, schema["items"], path)}
        found = set()
        for name, field in value.items() if "properties" in schema else ():
            if name in schema["properties"]:
                found |= self.faults(field, schema["properties"][name], f"{path}.{name}")
            else:
                found.add(f"{path}.{name} is not described: {json.dumps(field)[:40]}")
        return found

    def ask(self, route: str, body: bytes | None = None, id: object = "", headers=None, **parameters) -> Any:
        response = self.fetch(f"/api/v1{route.format(id=id)}?{urlencode(parameters)}", body, headers)
        self.assertEqual(response.status, 200, response.content)
        method = "get" if body is None else "post"
        self.unasked.discard((route, method))
        described = self.document["paths"][route][method]["responses"]["200"]["content"]
        media_type = response.getheader("Content-Type").split(";")[0]
        self.assertTrue(any(fnmatch.fnmatch(media_type, pattern) for pattern in described), f"{route}: {media_type}")
        if media_type != "application/json" or route == "/openapi.json":
            return None
        answer = json.loads(response.content)
        self.found |= self.faults(answer, described[media_type]["schema"], route)
        return answer

    def test_every_field_and_media_type_is_described(self):
        write_inputs(self)
        names = ("hum.wav", "take.mid", "minuet.musicxml")
        hum, take, score = ((self.folder / name).read_bytes() for name in names)
        self.call("index", "--db", "a.db", *names, "tunes")
        self.serve("--db", "a.db")
        self.document, self.found = self.api("/openapi.json"), set()
        self.unasked = {(route, method) for route, methods in self.document["paths"].items() for method in methods}

        for route in ("/openapi.json", "/info"):
            self.ask(route)
        self.ask("/search", taps="2 1 1 2 2 4 2 1 1", alignments=1)
        self.ask("/search", hum, alignments=1, **{"all-places": "true"})
        self.assertTrue(self.ask("/timeline", hum)["segments"])
        self.ask("/pieces", b"X:1\nT:Added\nK:C\n{d}CDEF GABc|\n", name="added.abc")
        for piece in self.ask("/pieces", limit=4)["pieces"]:
            for route in (
                "",
                "/score",
                "/incipit",
                "/file",
                "/segments",
                "/repeats",
                *(["/audio"] if piece["title"] == "hum" else []),
            ):
                self.ask("/pieces/{id}" + route, id=piece["id"])
        self.ask("/typed", notes="C ? E F")
        self.ask("/pieces", facets=2)
        self.families()
        self.ask("/variants", pieces=",".join(str(p["id"]) for p in self.ask("/families")["groups"][0]["pieces"]))
        self.ask("/pieces/{id}/remove", b"", self.ask("/pieces", title="added")["pieces"][0]["id"])
        self.ask("/patterns/learn", b"")
        pattern = self.ask("/patterns")["patterns"][0]["id"]
        for route in ("/patterns/{id}/accept", "/patterns/{id}/reject"):
            self.ask(route, b"", pattern)
        self.ask("/patterns/{id}/occurrences", id=pattern)
        for route in ("/patterns/reject", "/patterns/accept"):
            self.ask(route, b"", kind="melody")
        self.ask("/patterns/add", b"", piece=self.ask("/pieces", title="Greensleeves")["pieces"][0]["id"], repeat=1)
        for route in ("/libraries", "/patterns/export"):
            self.ask(route)
        for file in (hum, take, score):
            self.ask("/notes", file)
            self.ask("/transcribe", file, library="default")
        for kind in ("musicxml", "mxl", "mid", "abc", "gmn", "txt"):
            self.ask("/transcribe", take, **{"as": kind})
        for performance in (take, hum):
            parts = [
                b'--cut\r\nContent-Disposition: form-data; name="%s"; filename="f"\r\n\r\n%s\r\n' % field
                for field in ((b"score", score), (b"performance", performance))
            ][performance is hum :]
            form = {"Content-Type": "multipart/form-data; boundary=cut"}
            self.ask("/align", b"".join(parts) + b"--cut--\r\n", headers=form)
        self.assertFalse(self.found, "\n".join(sorted(self.found)))
        self.assertEqual(self.unasked, set())
