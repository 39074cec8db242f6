"""A service that needs the Node service. Only the OpenTelemetry SDK carries its headers."""

import socketserver
import urllib.error
import urllib.request
from wsgiref import simple_server

from opentelemetry import trace
from opentelemetry.instrumentation.urllib import URLLibInstrumentor
from opentelemetry.instrumentation.wsgi import OpenTelemetryMiddleware
from opentelemetry.sdk.trace import TracerProvider


def app(_environ, start_response):
    try:
        with urllib.request.urlopen("http://node/greeting", timeout=10) as response:
            status, body = "200 OK", response.read()
    except urllib.error.URLError:
        status, body = "500 Internal Server Error", b"sorry"
    start_response(status, [("Content-Length", str(len(body)))])
    return [body]


class Server(socketserver.ThreadingMixIn, simple_server.WSGIServer):
    request_queue_size = 64


class Handler(simple_server.WSGIRequestHandler):
    protocol_version = "HTTP/1.1"


trace.set_tracer_provider(TracerProvider())
URLLibInstrumentor().instrument()
simple_server.make_server("", 8080, OpenTelemetryMiddleware(app), Server, Handler).serve_forever()
