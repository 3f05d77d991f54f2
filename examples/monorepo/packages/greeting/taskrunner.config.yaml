tasks:
  build:
    run: node build.js
    inputs: [build.js, src/**]
    outputs: [dist/**]
