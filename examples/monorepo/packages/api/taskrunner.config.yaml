tasks:
  build:
    needs: [^build]
    run: node build.js
    inputs: [build.js, src/**]
    outputs: [dist/**]
  serve:
    description: Serve the greetings as JSON
    needs: [build]
    run: [./dist/server.js]
    service: true
    ready: { log: Listening on }
