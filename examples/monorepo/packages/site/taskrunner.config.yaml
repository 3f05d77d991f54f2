tasks:
  build:
    needs: [^build]
    run: node build.js
    inputs: [build.js, src/**]
    outputs: [dist/**]
  test:
    description: Compare the pages with what the API says
    needs: [build, '@example/api#serve']
    run: node check.js
