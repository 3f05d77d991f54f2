// A test file imports this to try `cache: true` by the untraced rule, also where strace works.

process.env.TASKRUNNER_TRACE = '0';
