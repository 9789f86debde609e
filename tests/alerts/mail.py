"""A mail server on loopback that refuses the recipients it is told to."""

import email
import socketserver
import threading
from collections import Counter
from contextlib import contextmanager


class _Session(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        recipients = []
        for line in self.rfile:
            if line.upper().startswith(b"RCPT"):
                address = line.decode().partition("<")[2].partition(">")[0]
                if address in self.server.refused:
                    self.wfile.write(b"550 no such user\r\n")
                    continue
                recipients.append(address)
            elif line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                letter = email.message_from_bytes(b"".join(iter(self.rfile.readline, b".\r\n")))
                self.server.letters += [(address, letter) for address in recipients]
                recipients = []
            self.wfile.write(b"250 ok\r\n")


class _MailServer(socketserver.TCPServer):
    def use(self, *recipients):
        """Set one address for each argument, such as `to=a@x.org`."""
        start = f"mailto://127.0.0.1:{self.server_address[1]}?smtp=127.0.0.1&from=drives@x.org"
        self.configure(" ".join(f"{start}&{each}" for each in recipients))

    def take(self):
        counts = Counter(address for address, _ in self.letters)
        self.letters.clear()
        return counts


@contextmanager
def mail_server(configure):
    with _MailServer(("127.0.0.1", 0), _Session) as server:
        server.letters, server.refused, server.configure = [], set(), configure
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
