default: check
tasks:
  check:
    description: Build everything, then test the site against the running API
    needs: ['@example/site#test']
