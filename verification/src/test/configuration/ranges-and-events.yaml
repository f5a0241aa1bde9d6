caches:
  prices: { maxItems: 50000, liveEdge: 2s }
  payments:
    windowLength: 15m
    pastWindows: 96
    futureWindows: 2
    journalDirectory: ${sample.directory}/payments
    forceEvery: 250ms
