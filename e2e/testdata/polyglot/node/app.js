// A service that needs a or b. Only the OpenTelemetry SDK carries its headers.
const { NodeTracerProvider } = require("@opentelemetry/sdk-trace-node");
const { HttpInstrumentation } = require("@opentelemetry/instrumentation-http");

new NodeTracerProvider().register();
new HttpInstrumentation().enable();
const http = require("http"); // after the instrumentation, which patches it

const answers = (url) =>
  new Promise((resolve) => {
    http.get(url, (response) => resolve(response.resume().statusCode === 200)).on("error", () => resolve(false));
  });

http
  .createServer(async (_, response) => {
    response.statusCode = (await answers("http://a/node")) || (await answers("http://b/node")) ? 200 : 500;
    response.end("hello");
  })
  .listen(8080);
