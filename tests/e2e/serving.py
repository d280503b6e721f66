"""A server of the test's own, on loopback."""

import http.client
import json
import subprocess
import time
from urllib.parse import urlencode

from harness import BINARY, CommandTest


class ServerTest(CommandTest):
    def serve(self, *words):
        command = [BINARY, "serve", "--port", "0", "--format", "json", *map(str, words)]
        self.server = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE)
        self.addCleanup(self.server.communicate)
        self.addCleanup(self.server.terminate)
        self.port = json.loads(self.server.stdout.readline())["port"]

    def fetch(self, path, body=None, headers=None):
        """The response, with its bytes as `content`. A body makes it a POST."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = connection.getresponse()
        response.content = response.read()
        connection.close()
        return response

    def families(self, **parameters):
        """The server finds them in the background."""
        while not (answer := self.api("/families", **parameters))["current"]:
            time.sleep(0.05)
        return answer["groups"]

    def api(self, path, body=None, status=200, headers=None, **parameters):
        response = self.fetch(f"/api/v1{path}?{urlencode(parameters)}", body, headers)
        self.assertEqual(response.status, status, response.content)
        return json.loads(response.content)
