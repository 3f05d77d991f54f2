default: check
tasks:
  check:
    description: Build everything, then test the site against the running API
    needs: [test]

# These settings go to the script of the same name in each package.
packageTasks:
  build:
    needs: [^build]
    inputs: [build.js, src/**]
    outputs: [dist/**]
  '@example/api#serve':
    description: Serve the greetings as JSON
    needs: [build]
    service: true
    ready: { log: Listening on }
  '@example/site#test':
    description: Compare the pages with what the API says
    needs: [build, '@example/api#serve']
