caches:
  prices: { maximumSize: 1000, expireAfterWrite: 10m, statistics: true }
