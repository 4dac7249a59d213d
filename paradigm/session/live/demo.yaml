# What `paradigm demo` plays: eight trials, about a minute.
protocol: graz-4class
parameters: {runs: 1, repeats: 2, baseline: false}
reading_seconds: 3
